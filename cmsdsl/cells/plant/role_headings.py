"""The roles that a column of a plant can play, and the headings that each goes by.

To add a heading, write its subject as `wording_of` gives it: in lower case, with no spaces and no unit.
"""

from __future__ import annotations

import re

from cmsdsl.cells.plant.heading_words import Wording, is_money, wording_of
from cmsdsl.tables.headings import squashed

_MACHINE = "machine workcenter workcentre workctr wrkctr wc wkctr workstation resource resourcegrp resourcegroup"

_SUBJECTS = {
    "part": (
        "part item product sku article artikel teil matnr pn",
        "material component",  # beside a part, these are what it is made of
        "job",
    ),
    "machine": (
        f"{_MACHINE} machinecenter machinecentre machinegroup arbpl arbeitsplatz maschine eligiblemachine "
        "eligibleresource eligibleworkcenter eligibleworkcentre machineoption",
        "machinetype station equipment",
    ),
    "other_machine": (
        " ".join(f"{a}{b}" for a in ("alt", "alternate", "alternative", "backup") for b in _MACHINE.split()),
    ),
    "step": (
        "step operation op oper opr opn seq sequence oprseq opseq operseq operationseq operationsequence opsequence "
        "operationperactivity opperact opac vornr vorgang routingstep processstep routingseq",
        "activity",
    ),
    "substep": ("suboperation subop suboper substep uvorn untervorgang",),
    "next_step": (
        "nextoperation nextop nextoper nextstep",
        "previousoperation previousop previousstep prevoperation prevop prevstep",
    ),
    "assembly": ("assemblyseq assemblysequence asmseq asmblseq",),
    "deleted": (
        "deletionflag deletionindicator deletionind deleteflag deleted isdeleted loekz löschkennzeichen",
        "inactive obsolete active isactive",
    ),
    "valid_from": ("validfrom effectivefrom effectivedate datuv gültigab",),
    "valid_to": ("validto validuntil effectiveto effectiveuntil expirydate expirationdate datub gültigbis",),
    "eligible": (),
    "detail": (),
    "link": (),
    "route": (
        "route routing alternative alternativeroute alternativerouting altroute altrouting alternateroute "
        "alternaterouting altmethod processplan groupcounter grpcounter grc plnal",
    ),
    "version": ("revision rev version routingversion plant werks site plnnr routinggroup tasklistgroup",),
    "operation": (
        "operationname opname operationdescription operationdesc opdescription opdesc operdesc oprdesc stepname "
        "stepdescription operationshorttext operationtext ltxa1 processname",
        "operation op oper step process activity task opcode operationcode shorttext",
    ),
    "description": (
        "partdescription partdesc itemdescription materialdescription productdescription maktx partname itemname "
        "productname",
        "description desc bezeichnung name",
    ),
    "setup": (
        "setup set setuptime changeover changeovertime rüstzeit rüsten machinesetup vgw01",
        "setuplabor setuplabour",
    ),
    "run": (
        "run runtime cycle cycletime machinetime machining machiningtime machinerun machineruntime processing "
        "processingtime processtime piecetime unittime prod stückzeit maschinenzeit bearbeitungszeit vgw02",
        "time operationtime optime duration",
        "labor labour labortime labourtime vgw03",  # where there is a machine time too, that one loads the machine
    ),
    "base": ("basequantity baseqty base bmsch basismenge basis perqty",),
    "ops_per_part": ("opsperpart operationsperpart opsperpiece operationsperpiece",),
    "setup_unit": ("setupunit setupuom setuptimeunit setuptimeuom setuptimeunitmeas setuptimeunitmeasure",),
    "run_unit": (
        "rununit runuom runtimeunit runtimeuom runtimeunitmeas runtimeunitmeasure machineunit machinetimeunit "
        "machineuom cycletimeunit format",
    ),
    "volume": (
        "volume demand demandqty demandquantity forecast forecastqty forecastquantity usage productionvolume "
        "productionqty productionquantity requirement salesqty salesvolume bedarf",
        "qty quantity units pieces pcs menge orderqty orderquantity",
    ),
    "lot": (
        "lotsize lot lotqty lotquantity batchsize batch batchqty batchquantity mfglotsize losgrösse losgr",
        "costinglotsize",
    ),
    "period": ("period week wk month quarter qtr year bucket woche monat", "date forecastdate"),
    "count": (
        "nomachines numbermachines nummachines nrmachines machinecount machineqty qtymachines machinequantity "
        "machinesavailable availablemachines noindividualcapacities numberindividualcapacities noindivcapacities "
        "numberresources noresources resourcecount",
        "count machines qty quantity number units copies initialnumber anzahl",
    ),
    "hours": ("available availability availabletime availablecapacity avail capacity working operating kapazität",),
    "department": ("department dept jcdept abteilung", "area shop section workcentergroup workcentregroup"),
    "price": (
        "purchaseprice purchasecost machineprice replacementcost acquisitioncost investment capex",
        "price preis",
    ),
}
"""For each role, its subjects in tiers. An earlier tier wins, and two headings of one tier are a doubt."""

_TIERS = {role: [frozenset(tier.split()) for tier in tiers] for role, tiers in _SUBJECTS.items()}
ROLES = tuple(_SUBJECTS)

_IDENTIFIED = ("part", "machine", "other_machine", "step", "route", "version", "period", "department")
_IDENTIFIED_TOO = ("setup_unit", "run_unit", "substep", "next_step", "assembly")
_ID = re.compile(r"(?:id|no|nr|num|number|code|key)$")
_WEAKEST = 5


def tier_of(role: str, heading: str) -> int | None:
    """How well a heading fits a role, where 0 is best. None if it does not."""
    wording = wording_of(heading)
    if role != "price" and is_money(heading):
        return None
    if role == "ops_per_part":
        return _tier(role, squashed(heading))
    if role in ("setup", "run"):
        return _tier_of_time(role, wording)
    if role == "hours":
        is_of_hours = wording.subject in ("", "machine", "time") and wording.unit is not None
        is_named = is_of_hours or wording.subject in _TIERS[role][0]
        return 0 if is_named and not (wording.is_rate or wording.pieces or wording.is_per_lot) else None
    if wording.unit or wording.pieces:  # so `Machine (min)` is no machine
        return None
    if role == "volume":
        return _tier_of_volume(wording)
    if role == "lot" and wording.is_per_lot and wording.subject in _TIERS["volume"][1]:
        return 0
    if wording.span or wording.is_per_lot:
        return None
    if role in _IDENTIFIED + _IDENTIFIED_TOO:
        return _tier_of_label(role, heading)
    return _tier(role, wording.subject)


def stem_of(heading: str) -> str:
    """What `Part` and `Part No.` have in common."""
    return _ID.sub("", wording_of(heading).subject)


def _tier(role: str, *subjects: str) -> int | None:
    return next((n for n, tier in enumerate(_TIERS[role]) if not tier.isdisjoint(subjects)), None)


def _tier_of_label(role: str, heading: str) -> int | None:
    subject = wording_of(heading).subject
    if role == "step" and subject.endswith("code"):  # it names a kind of operation, and not its place in the route
        return None
    tier = _tier(role, subject, stem_of(heading), subject.removesuffix("s"))
    if tier is not None or role == "step":
        return tier
    is_a_name = _tier(role, subject.removesuffix("name")) is not None
    has_a_remark = _tier(role, stem_of(re.sub(r"\(\D*\)$", "", heading))) is not None
    return _WEAKEST if is_a_name or has_a_remark else None


def _tier_of_time(role: str, wording: Wording) -> int | None:
    if wording.span or wording.is_total:
        return None
    if role == "run" and wording.unit:
        if wording.is_rate:
            return 0 if wording.subject in ("", "run", "rate", "runrate", "output", "productionrate", "qty") else None
        if wording.subject in ("machine", "process", "piece", "unit"):
            return 0
        if wording.subject in ("", "operation", "op"):
            return 1
    return None if wording.is_rate else _tier(role, wording.subject)


def _tier_of_volume(wording: Wording) -> int | None:
    if wording.is_per_lot:
        return None
    tier = _tier("volume", re.sub(r"^20[0-9]{2}|20[0-9]{2}$", "", wording.subject))
    return 0 if wording.span and (tier is not None or wording.subject in ("sales", "parts", "production")) else tier
