"""Each program's text. New nodes and elements are numbered from `FIRST` + 1, and names appear only in comments."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tmdcli.common.errors import InputError
from tmdcli.report.programs.elements import GROUND, Element, Units

FIRST = 900_000
_SAP_FORCES = {"N": "N", "kN": "KN", "kip": "Kip", "lbf": "lb", "tf": "Tonf", "kgf": "Kgf"}
_SAP_LENGTHS = ("m", "cm", "mm", "in", "ft")
_NOT_RUN = "This text follows the program's manual, but has not been run. Check the damper's frequency in your model."


def _numbered(element: Element, joint: str | int, own: int, pattern: str = "[0-9]{1,9}") -> str:
    """`own` is the number of the element's own node, which stands for the ground too."""
    if isinstance(joint, int):
        return str(FIRST + 1 + joint)
    if joint in ("", GROUND):
        return str(own)
    if not re.fullmatch(pattern, joint):
        cause = f"{element.name} is at {joint!r}, which cannot name a node in this program"
        raise InputError(cause, "Give that node's number with `--node NAME=JOINT`.", file="--for")
    return joint


def _ends(elements: list[Element], pattern: str = "[0-9]{1,9}") -> Iterator[tuple[Element, int, str, str, bool]]:
    """Each with its number, its two nodes, and whether the second is new."""
    for own, each in enumerate(elements, FIRST + 1):
        near, far = (_numbered(each, joint, own, pattern) for joint in (each.joint, each.far_joint))
        yield each, own, near, far, each.far_joint in ("", GROUND)


def _linear(elements: list[Element], program: str) -> None:
    for each in elements:
        if each.exponent != 1:
            cause = f"{each.name} has a power-law dashpot, which is not exported to {program}"
            raise InputError(cause, "Model it from the values that `tmd show` prints.", file="--for")


def _site(element: Element) -> tuple[float, ...]:
    return element.site or (0.0, 0.0, 0.0)


def _masses(element: Element, own: int, near: str) -> Iterator[tuple[str, list[str]]]:
    """Each node that gets its mass, with that along x, y and z."""
    for node, directions in ((str(own), (element.direction,)), (near, element.carried)):
        if element.mass and directions:
            yield node, [f"{element.mass * (dof in directions):.9g}" for dof in (1, 2, 3)]


def opensees(elements: list[Element], units: Units) -> Iterator[str]:
    yield f"# Devices from tmd, for OpenSeesPy. Units: {units}."
    yield "# Run this after the model and its damping are defined, so that Rayleigh damping does not act on them."
    yield "import openseespy.opensees as ops"
    for each, own, near, far, is_new in _ends(elements):
        yield from ("", f"# {each.name}", f"dofs = range(1, len(ops.nodeDisp({near})) + 1)")
        yield f"dof = min({each.direction}, len(ops.nodeCoord({near})))  # the last axis is upright in a plane model"
        if is_new:
            yield f'ops.node({own}, *ops.nodeCoord({near}), "-ndf", len(dofs))'
            yield f"ops.fix({own}, *[{'1' if each.far_joint else 'int(each != dof)'} for each in dofs])"
        if each.mass:
            yield f"ops.mass({own}, *[{each.mass:.9g} * (each == dof) for each in dofs])"
        if each.carried:
            yield f"carried = [each for each in {each.carried} if each != dof and each <= len(ops.nodeCoord({near}))]"
            yield f"ops.mass({near}, *[ops.nodeMass({near}, k) + {each.mass:.9g} * (k in carried) for k in dofs])"
        dashpot = own + FIRST // 10
        if each.exponent == 1:
            yield f'ops.uniaxialMaterial("Elastic", {own}, {each.stiffness:.9g}, {each.damping:.9g})'
            yield f'ops.element("zeroLength", {own}, {near}, {far}, "-mat", {own}, "-dir", dof)'
        else:
            yield f'ops.uniaxialMaterial("Elastic", {own}, {each.stiffness:.9g})'
            yield f'ops.uniaxialMaterial("Viscous", {dashpot}, {each.damping:.9g}, {each.exponent:.9g})'
            yield f'ops.element("zeroLength", {own}, {near}, {far}, "-mat", {own}, {dashpot}, "-dir", dof, dof)'


def abaqus(elements: list[Element], units: Units) -> Iterator[str]:
    _linear(elements, "Abaqus")
    yield from (f"** Devices from tmd, for Abaqus/Standard. Units: {units}.", f"** {_NOT_RUN}")
    yield "** Include it with the model data. The new nodes act along global axes, wherever they are."
    for each, own, near, far, is_new in _ends(elements, r"([A-Za-z][A-Za-z0-9_-]{0,70}\.)?[0-9]{1,9}"):
        yield f"** {each.name}"
        if is_new:
            yield from ("*NODE", f"{own}, {', '.join(f'{x:.9g}' for x in _site(each))}", "*BOUNDARY")
            yield from (f"{own}, {dof}, {dof}" for dof in (1, 2, 3) if each.far_joint or dof != each.direction)
        for number, (node, masses) in zip((own, own + 30_000), _masses(each, own, near), strict=False):
            yield from (f"*ELEMENT, TYPE=MASS, ELSET=TMD_MASS_{number}", f"{number}, {node}")
            yield from (f"*MASS, ELSET=TMD_MASS_{number}, TYPE=ANISOTROPIC", ", ".join(masses))
        for offset, (kind, value) in enumerate((("SPRING", each.stiffness), ("DASHPOT", each.damping)), 1):
            if value:
                yield from (
                    f"*ELEMENT, TYPE={kind}2, ELSET=TMD_{kind}_{own}",
                    f"{own + offset * 10_000}, {near}, {far}",
                )
                yield from (f"*{kind}, ELSET=TMD_{kind}_{own}", f"{each.direction}, {each.direction}", f"{value:.8e}")


def ansys(elements: list[Element], units: Units) -> Iterator[str]:
    _linear(elements, "ANSYS")
    yield from (f"! Devices from tmd, for ANSYS Mechanical APDL. Units: {units}.", f"! {_NOT_RUN}", "/PREP7", "CSYS,0")
    yield from ("*GET,tmd_type,ETYP,0,NUM,MAX", "*GET,tmd_real,RCON,0,NUM,MAX")
    more = ("tmd_type=tmd_type+1", "tmd_real=tmd_real+1")
    for each, own, near, far, is_new in _ends(elements):
        yield f"! {each.name}"
        if is_new:
            yield f"N,{own},NX({near}),NY({near}),NZ({near})"
        for node, masses in _masses(each, own, near):
            yield from (*more, "ET,tmd_type,MASS21", f"R,tmd_real,{','.join(masses)}")
            yield from ("TYPE,tmd_type", "REAL,tmd_real", f"E,{node}")
        yield from (*more, "ET,tmd_type,COMBIN14", f"KEYOPT,tmd_type,2,{each.direction}")
        yield from (
            f"R,tmd_real,{each.stiffness:.9g},{each.damping:.9g}",
            "TYPE,tmd_type",
            "REAL,tmd_real",
            f"E,{near},{far}",
        )
        if is_new:
            yield f"D,{own},ALL,0"
        if each.mass:
            yield f"DDELE,{own},U{'XYZ'[each.direction - 1]}"
    yield "FINISH"


def sap2000(elements: list[Element], units: Units) -> Iterator[str]:
    """A link of no length has its axis 1 along Z, 2 along X and 3 along Y."""
    _linear(elements, "SAP2000")
    tables: dict[str, list[str]] = {}
    if not (force := _SAP_FORCES.get(units.force)) or units.length not in _SAP_LENGTHS:
        cure = f"Use a force in {', '.join(_SAP_FORCES)} and a length in {', '.join(_SAP_LENGTHS)}."
        raise InputError(f"SAP2000 has no units of {units.force} and {units.length}", cure, file="--units")
    tables["PROGRAM CONTROL"] = [f'ProgramName=SAP2000   CurrUnits="{force}, {units.length}, C"']
    for each, own, near, _, is_new in _ends(elements, r"[^\W][\w .~+-]{0,48}"):
        if not is_new:
            cause = f"{each.name} joins two joints, whose link has axes that tmd does not know"
            raise InputError(cause, "Draw that link in SAP2000, with the values that `tmd show` prints.", file="--for")
        site = "   ".join(f"{axis}={x:.9g}" for axis, x in zip(("XorR", "Y", "Z"), _site(each), strict=True))
        free = f"DOF=U{each.direction % 3 + 1}   Fixed=No"
        held = [f"U{dof}={'Yes' if each.far_joint or dof != each.direction else 'No'}" for dof in (1, 2, 3)]
        masses = "   ".join(f"Mass{dof}={each.mass * (dof == each.direction):.9g}" for dof in (1, 2, 3))
        link, spring = f"TMD_{own - FIRST}_{each.name}", f"TransKE={each.stiffness:.9g}   TransCE={each.damping:.9g}"
        rows = {
            "JOINT COORDINATES": f"Joint={own}   CoordSys=GLOBAL   CoordType=Cartesian   {site}   SpecialJt=Yes",
            "JOINT RESTRAINT ASSIGNMENTS": f"Joint={own}   {'   '.join(held)}   R1=Yes   R2=Yes   R3=Yes",
            "JOINT ADDED MASS ASSIGNMENTS": f"Joint={own}   CoordSys=GLOBAL   {masses}   MMI1=0   MMI2=0   MMI3=0",
            "LINK PROPERTY DEFINITIONS 01 - GENERAL": f"Link={link}   LinkType=Linear   Mass=0   Weight=0",
            "LINK PROPERTY DEFINITIONS 02 - LINEAR": f"Link={link}   {free}   {spring}",
            "CONNECTIVITY - LINK": f'Link={own}   JointI="{near}"   JointJ={own}',
            "LINK PROPERTY ASSIGNMENTS": f"Link={own}   LinkType=Linear   LinkJoints=TwoJoint   LinkProp={link}",
        }
        for title, row in rows.items():
            tables.setdefault(title, []).append(row)
    yield from (f"$ Devices from tmd, for SAP2000. Units: {units}.", f"$ {_NOT_RUN}")
    yield "$ Import it into the open model. Each new joint must lie exactly on the joint that bears it."
    for title, lines in tables.items():
        yield from ("", f'TABLE:  "{title}"', *(f"   {line}" for line in lines))
    yield from ("", "END TABLE DATA")


def left_to_do_in_sap2000(elements: list[Element], has_own_coordinates: bool) -> list[str]:
    """Its import would replace a joint's own added mass, so that is left to the user."""
    tasks = [
        f"Add the mass of {each.name}, {each.mass:.6g}, to joint {each.joint} along "
        f"{' and '.join('XYZ'[dof - 1] for dof in each.carried)}, where it moves with the structure."
        for each in elements
        if each.carried
    ]
    if not (has_own_coordinates and all(each.site for each in elements)):
        tasks.append("The case lacks your model's coordinates. Move each new joint onto the joint that bears it.")
    return tasks


class Program(NamedTuple):
    suffix: str
    lines: Callable[[list[Element], Units], Iterator[str]]


PROGRAMS = {
    "opensees": Program(".opensees.py", opensees),
    "sap2000": Program(".s2k", sap2000),
    "abaqus": Program(".inp", abaqus),
    "ansys": Program(".mac", ansys),
}
