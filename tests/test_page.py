import re
from pathlib import Path

from support import SAMPLES


def test_every_chart_is_kept_with_its_heading_or_has_a_caption(hscore):
    assert hscore(f"propr {SAMPLES}/propr.csv -q -o out.csv --report r.html").status == 0
    page = re.sub(
        r"<svg.*?</svg>|<div class=\"scroll\">.*?</div>", "", Path("r.html").read_text(), flags=re.S
    )
    openings = re.findall(r'<div class="together">\s*<h3>.*?</div>', page, re.S)
    assert "<h3>Scores</h3>" in openings[0] and "<figure" in openings[0]
    kept = sum(opening.count("<figure") for opening in openings)
    assert kept + page.count("<figcaption>") == page.count("<figure") > kept


def test_files_are_headed_by_name_with_only_the_folders_that_tell_them_apart(hscore):
    paths = [Path("study/a/one.csv"), Path("study/b/one.csv"), Path("study/b/two.csv")]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text((SAMPLES / "severity.csv").read_text())
    line = f"comorbidity severity {' '.join(map(str, paths))} --conditions has_asthma --draws 0"
    assert hscore(f"{line} -q --report r.html").status == 0
    headings = re.findall("<h2>(.*csv)</h2>", Path("r.html").read_text())
    assert headings == [str(Path("a/one.csv")), str(Path("b/one.csv")), "two.csv"]
