"""`--encoding`, and the doubts about text that is read without it."""

from pathlib import Path

import pytest

import cmsdsl
from cmsdsl.tables.sources import one_table
from tests.helpers import error_of, messages, solve

ECHO = "set Parts  param demand[Parts]  let got[p in Parts] = demand[p]"

OTHER_PAGES = [
    ("cp1251", "Шестерня Втулка"),
    ("cp1251", "Вал"),
    ("cp1251", "БОЛТ ГАЙКА"),
    ("cp866", "Шестерня Втулка"),
    ("koi8-r", "Шестерня Втулка"),
    ("cp1253", "Γρανάζι Άξονας"),
    ("cp1250", "Koło Łożysko"),
    ("cp1250", "Wał Śruba"),
    ("cp1250", "Hřídel Těsnění"),
    ("cp1250", "Cső Fogaskerék"),
    ("cp1250", "Şurub Piuliţă"),
    ("cp1254", "Dişli Bağlantı"),
    ("cp1254", "Cıvata"),
    ("cp1257", "Varžtas Veržlė"),
    ("cp850", "Gehäuse Größe"),
    ("cp437", "Pièce Café"),
    ("cp850", "Müller"),
    ("mac-roman", "Gehäuse Müller"),
    ("mac-roman", "Café Clé"),
    ("cp932", "歯車 ボルト"),
    ("gbk", "齿轮 轴承"),
    ("big5", "齒輪 軸承"),
    ("euc-kr", "기어 베어링"),
]
WESTERN = (
    "Größe Gehäuse Maß süß „Größe“ „Öl-Maß“ »Öl« Pièce créée Œuvre cœur l’été «Été» Ça où Noël "
    "Año ¿Qué? ¡Olé! pingüino conèixer "
    "Produção AÇÃO peças Pçs IRMÃ nº 1ª Kjøl Blåbær Smörgås määrä Þyngd Stærð Svíþjóð città però Škoda "
    "m² m³/h Nm³ °C µm Ø12 ø8 RohrØ20 Ø½ € £5 ±0,5° 3×4 Å² ½ §3 ‰ Nestlé® Preis¹ MaxÜberstunden ÄÖÜ æøå d´água"
)


def csv_of(words):
    return "part;demand\n" + "".join(f"{word};1\n" for word in words.split())


def doubts(path, encoding=None):
    try:
        return one_table(path, "parts", encoding=encoding).warnings
    except cmsdsl.DataError as error:
        return error.diagnostics


@pytest.mark.parametrize(("encoding", "words"), OTHER_PAGES)
def test_another_code_page_is_questioned_and_can_be_named(write, encoding, words):
    path = write("parts.csv", csv_of(words).encode(encoding))
    [doubt] = doubts(path)
    assert any(f"`{word}` with --encoding" in doubt.message for word in words.split()), doubt.message
    assert doubts(path, encoding) == []
    assert list(solve(ECHO, data=path, encoding=encoding)["got"]) == words.split()


def test_the_warning_is_at_the_word_and_naming_windows_1252_settles_it(write):
    path = write("parts.csv", csv_of("Bolt Шестерня").encode("cp1251"))
    [doubt] = doubts(path)
    assert (doubt.severity, doubt.line, doubt.column) == ("warning", 3, 1)
    assert "`Øåñòåðíÿ`" in doubt.message
    assert doubts(path, "cp1252") == []


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_western_text_gets_no_warning(write, encoding):
    for words in (WESTERN, *WESTERN.split()):
        assert doubts(write("parts.csv", csv_of(words).encode(encoding))) == [], words


@pytest.mark.parametrize("word", ["Café", "Gehäuse", "Öl", "m²", "5€", "Koło", "Вал", "齿轮"])
def test_text_that_was_garbled_earlier_is_questioned(write, word):
    garbled = "".join(bytes([n]).decode("cp1252", errors="ignore") or chr(n) for n in word.encode())
    [doubt] = doubts(write("parts.csv", csv_of(garbled)))
    assert "garbled" in doubt.message


@pytest.mark.parametrize("named", ["cp1251", "utf-16", "utf-16-be", "utf-32", "iso2022-jp", "cp037", "shift-jis"])
def test_a_file_that_shows_its_encoding_keeps_it(write, named):
    for encoding, word in [("utf-8", "Größe"), ("utf-8-sig", "Größe"), ("utf-16", "Größe"), ("ascii", "gear")]:
        path = write("parts.csv", csv_of(word).encode(encoding))
        assert list(solve(ECHO, data=path, encoding=named)["got"]) == [word]


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("utf-16-be", "utf-16"),
        ("utf-16-le", "UTF16"),
        ("utf-32-be", "utf-32"),
        ("utf-16-le", "gbk"),
        ("iso2022-jp",) * 2,
    ],
)
def test_wide_and_seven_bit_encodings(write, written, named):
    path = write("parts.csv", csv_of("歯車").encode(written))
    assert list(solve(ECHO, data=path, encoding=named)["got"]) == ["歯車"]


@pytest.mark.parametrize("name", ["klingon", "", "base64", "rot13", "unicode_escape", "idna", "undefined", 1251])
def test_a_bad_name_is_an_error_even_with_no_file(name):
    assert "encoding" in str(error_of("let a = 1", encoding=name))


def test_bytes_that_do_not_fit_the_named_encoding(write):
    path = write("parts.csv", csv_of("gear Größe").encode("cp1252"))
    assert "parts.csv:3: error: this line is not text in utf-8" in str(error_of(ECHO, data=path, encoding="utf8"))
    mixed = write("parts.csv", csv_of("Шестерня").encode() + b"\xc2;1\n")
    assert "looks like UTF-8" in doubts(mixed, "cp1251")[0].message


def test_doubtful_json_is_refused(write):
    path = write("data.json", '{"demand": {"Шестерня": 1}}'.encode("cp1251"))
    assert "--encoding cp1251" in str(error_of(ECHO, data=path))
    assert list(solve(ECHO, data=path, encoding="cp1251")["got"]) == ["Шестерня"]


def test_it_reaches_every_file_of_every_command(write, cli):
    def put(name, text):
        return write(name, text.encode("cp1251"))

    put("parts.csv", "part,most\nВал,4\nОсь,5\n")
    put("x.csv", "part,x\nВал,1\n")
    put("cases.csv", "name,k\nДвойной,2\n")
    put("loads.csv", "machine,load,part\nСтанок,1,Вал\n")
    model = 'data "parts.csv"\nset Parts  param most[Parts]  param k = 1  var x[p in Parts] integer <= most[p]\n'
    write("m.cms", model + 'maximize z = k * (x["Вал"] + x["Ось"])')
    named = ["--encoding", "cp1251", "--json"]
    assert cli("solve", "m.cms", "--fix", "x.csv", "--start", "x.csv", *named).json["objective"] == 6
    assert cli("sweep", "m.cms", "--cases", "cases.csv", "--fix", "x.csv", "--out", "runs.csv", *named).code == 0
    assert "Двойной" in Path("runs.csv").read_text("utf-8")
    assert cli("sweep", "m.cms", "--cases", "cases.csv", "--encoding", "none").code != 0
    for command in ("loads", "form"):
        assert "Станок" in str(cli("cells", command, "loads.csv", *named).json)
        assert "--encoding cp1251" in cli("cells", command, "loads.csv").err
    assert "no encoding called" in cli("cells", "layout", "--encoding", "none").err
    study = cmsdsl.sweep(cmsdsl.parse("param k  minimize z = k"), cases="cases.csv", jobs=1)
    assert "--encoding cp1251" in messages(study)
