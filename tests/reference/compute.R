# Computes lme4.csv and survey.csv from the synthetic samples. Run from the repository's root.
library(lme4)
library(survey)

panel <- na.omit(read.csv("sample_data/severity.csv", colClasses = c(person = "character")))
panel <- panel[-seq(3, nrow(panel), 7), ]  # so that people have one row or two
panel$y <- (100 - panel$pcs - panel$mcs) / 10 - 3
fixed <- y ~ has_asthma + has_anxiety + has_diabetes + has_arthritis + has_back_pain
exact <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12))
mixed <- function(reml) lmer(update(fixed, . ~ . + (1 | person)), panel, REML = reml, control = exact)
fits <- list(ml = mixed(FALSE), reml = mixed(TRUE), ols = lm(fixed, panel))
write.csv(do.call(rbind, lapply(names(fits), function(name) {
  found <- coef(summary(fits[[name]]))[-1, ]
  data.frame(fit = name, condition = rownames(found), coefficient = found[, 1], se = found[, 2])
})), "tests/reference/lme4.csv", row.names = FALSE, quote = FALSE)

answers <- read.csv("sample_data/eq5d.csv")
answers$score <- rowSums(answers[, 5:9])  # the level sum, which needs no coefficient
design <- svydesign(ids = ~1, weights = ~survey_weight, data = answers)
describe <- function(name, part) {
  mean <- svymean(~score, part, na.rm = TRUE)
  quartiles <- coef(svyquantile(~score, part, c(0.25, 0.5, 0.75), na.rm = TRUE))
  data.frame(site = name, mean = coef(mean), sd = sqrt(coef(svyvar(~score, subset(part, !is.na(score))))),
             lower = confint(mean)[1], upper = confint(mean)[2],
             q1 = quartiles[1], median = quartiles[2], q3 = quartiles[3])
}
sites <- lapply(sort(unique(answers$site)), function(name) describe(name, subset(design, site == name)))
write.csv(do.call(rbind, c(list(describe("all", design)), sites)),
          "tests/reference/survey.csv", row.names = FALSE, quote = FALSE)
