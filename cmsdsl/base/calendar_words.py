"""What months, weekdays, periods and steps are called.

The languages are English, German, French, Spanish, Italian, Portuguese and Dutch. All words are in lower case and
without accents, as `plain_word` gives them.
"""

import unicodedata


def plain_word(word: str) -> str:
    """`Févr.` is `fevr`."""
    if not word.isascii():
        word = "".join(letter for letter in unicodedata.normalize("NFD", word) if not unicodedata.combining(letter))
    return word.casefold().removesuffix(".")


def _numbered(*groups: str) -> dict[str, int]:
    """The words of the first group are number 1, and so on."""
    return {word: number for number, group in enumerate(groups, 1) for word in group.split()}


MONTHS = _numbered(
    "jan january januar janner janvier janv enero ene gennaio gen janeiro januari",
    "feb february februar fevrier fevr fev febrero febbraio fevereiro februari",
    "mar march marz maerz mrz mars marzo marco maart mrt",
    "apr april avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "jun june juni juin junio giugno giu junho",
    "jul july juli juillet juil julio luglio lug julho",
    "aug august aout agosto ago augustus",
    "sep sept september septembre septiembre setiembre settembre set setembro",
    "oct october oktober okt octobre octubre ottobre ott outubro out",
    "nov november novembre noviembre novembro",
    "dec december dezember dez decembre diciembre dic dicembre dezembro",
)

# A table for each language, since `di` is Tuesday in German and Sunday in French.
WEEKDAYS = [
    _numbered(*week.split(","))
    for week in (
        "monday mon mo, tuesday tue tues tu, wednesday wed we, thursday thu thur thurs th, friday fri fr,"
        "saturday sat sa, sunday sun su",
        "montag mo, dienstag di, mittwoch mi, donnerstag do, freitag fr, samstag sonnabend sa, sonntag so",
        "lundi lun, mardi mar, mercredi mer, jeudi jeu, vendredi ven, samedi sam, dimanche dim",
        "lunes lun, martes mar, miercoles mie, jueves jue, viernes vie, sabado sab, domingo dom",
        "lunedi lun, martedi mar, mercoledi mer, giovedi gio, venerdi ven, sabato sab, domenica dom",
        "segunda-feira segunda seg, terca-feira terca ter, quarta-feira quarta qua, quinta-feira quinta qui,"
        "sexta-feira sexta sex, sabado sab, domingo dom",
        "maandag ma, dinsdag di, woensdag wo, donderdag do, vrijdag vr, zaterdag za, zondag zo",
    )
]

# From the longest unit to the shortest, which is the order in which the numbers of `Day 2 Week 1` count.
_WORDS_OF_UNITS = {
    "year": "year yr fy cy jahr jahre gj annee ano anno anni jaar jaren",
    "quarter": "quarter qtr q quartal quartale trimestre trimestri kwartaal kwartalen",
    "period": "period periode perioden periodo periodi bucket",
    "month": "month mth monat monate mois mes meses mese mesi maand maanden",
    "week": "week wk w cw kw ww woche wochen semaine semana settimana settimane weken",
    "day": "day tag tage jour dia giorno giorni dag dagen",
    "shift": "shift schicht schichten turno turni",
    "hour": "hour hr stunde stunden heure hora uur uren",
    "step": "step op operation operationen stage phase seq sequence schritt schritte vorgang vorgange arbeitsgang"
    " arbeitsgange avo etape paso operacion operaciones operazione operazioni fase fasi etapa stap stappen",
}
UNITS = list(_WORDS_OF_UNITS)
UNIT_OF_WORD = {word: unit for unit, words in _WORDS_OF_UNITS.items() for word in words.split()}

# These say that a set holds periods, but would say little in a label: `T1` may be a tool.
NAMES_OF_TIME = {"t", "time", "date", "horizon", "slot", "timeslot", "timestep", "weekday", "workday", "calendar"}
