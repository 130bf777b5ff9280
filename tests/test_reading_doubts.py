"""What a text file does not state: its code page, and whether its first row is names."""

import csv
import io

import pytest

from support import EQ5D, ROOT

FORMATS = ROOT / "tests" / "formats"
WESTERN = (
    "José Müller|São João|Gonçalves|informações|Muñoz ¿qué? ¡sí!|Mª José 1º Nº 3|cœur Œuvre"
    "|Straße größer|Søren Ærø|Åsa Häkkinen|Þórður Guðrún|così perché|Zoë coëfficiënt|£100 €5 ±2 °C"
    "|5 µg/m³ cm²|«été» “quoted” … d\u2019été|Brand® ½|Jõgeva Tõnu"
    "|Anaïs Noël|é à ø å|l'Œil|Núñez|çà et là"
)
OTHER = {
    "cp1250": "Łukasz|Wałęsa|Győző|Dvořák|Němec|Kamiński|Wiśniewski|Petrović|Michał|Dąbrowski",
    "cp1251": "Да|Нет|Москва",
    "cp1253": "\u039d\u03b1\u03b9",
    "cp1254": "Y\u0131lmaz|Ayşe",
    "gbk": "男|是",
    "euc_kr": "남",
}


def test_western_text_draws_no_warning(hscore):
    for words in [WESTERN, *WESTERN.split("|")]:
        assert hscore("eq5d-dw -q", f"{EQ5D}{words},1,1,1,1,1\n".encode("cp1252")).err == "", words


@pytest.mark.parametrize("name", ["cp1250.csv", "gbk_short.csv"])
def test_quiet_does_not_hide_a_doubtful_code_page(hscore, name):
    result = hscore(f"eq5d-dw -q {FORMATS / name}")
    assert result.status == 0 and "--encoding" in result.err


@pytest.mark.parametrize("encoding", OTHER)
def test_one_word_in_another_code_page_draws_a_warning(hscore, encoding):
    for word in OTHER[encoding].split("|"):
        data = f"{EQ5D}{word},1,1,1,1,1\n".encode(encoding)
        assert "--encoding" in hscore("eq5d-dw -q", data).err, word
        assert hscore(f"eq5d-dw --encoding {encoding}", data).column("id") == [word]


@pytest.mark.parametrize(
    "text",
    [
        (FORMATS / "no_header.csv").read_text(),
        "Ann Lee,Leeds,asthma,No problems\nBo Kim,York,gout,Some problems\n",
        "Ann Lee,Leeds,refused,71\nBo Kim,York,3,64\n",
        "Ann Lee,ann@example.org,unsure,unsure\nBo Kim,bo@example.org,3,2\n",
        "Ann Lee,Leeds,pain\n",
        "A title\n\nAnn Lee,Leeds,3 May 1950\nBo Kim,York,9 June 1951\n",
    ],
)
@pytest.mark.parametrize("flags", ["", "--map mo=Lee", "--by x"])
def test_a_first_row_of_data_is_never_quoted(hscore, text, flags):
    result = hscore(f"eq5d-dw {flags}", text)
    result.refused("looks like data")
    cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row if len(cell) > 4]
    assert [cell for cell in cells if cell in result.err] == []


@pytest.mark.parametrize(
    "text",
    [
        "who,walk,talk\nAnn,1,2\n",
        "id,name,town\nA,Ann,Leeds\n",
        "who,walk,talk,see,hear,2019\nAnn,1,2,1,1,5\n",
        "Walking?,Talking?\n" + "None,Some\nSome,None\n" * 3,
    ],
)
def test_a_row_of_names_is_listed(hscore, text):
    hscore("eq5d-dw", text).refused(f'"{text.partition(",")[0]}"')


@pytest.mark.parametrize("first", [",Leeds,,11121", ",Leeds,1950-02-03,11121"])
def test_a_respondent_with_no_id_is_not_a_second_header(hscore, first):
    result = hscore("eq5d-dw", f"Respondent ID,town,,state\n{first}\n2,York,,11111\n")
    assert result.numbers("dw_a") == [0.204, 0]
