"""A scene's file, read without Sionna: what the solver is to load, and a digest of its content."""

import hashlib
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

from defusedxml import ElementTree

from risctl import limits
from risctl.errors import InputError, InstrumentError
from risctl.files.text import read_bytes
from risctl.settings import printable

FREE_SPACE = "free_space"
#: The scenes that come with Sionna RT.
SHIPPED = (
    "box",
    "box_knife",
    "box_one_screen",
    "box_two_screens",
    "double_reflector",
    "etoile",
    "floor_wall",
    "florence",
    "munich",
    "san_francisco",
    "simple_reflector",
    "simple_street_canyon",
    "simple_street_canyon_with_cars",
    "simple_wedge",
    "triple_reflector",
)
SUFFIXES = (".xml", ".obj", ".ply")
_XML_BYTES = 16 * limits.MIB
_MESH_BYTES = 256 * limits.MIB  # of all its meshes together
_OUR_MATERIAL = "risctl-material"


@dataclass(frozen=True)
class LoadableScene:
    #: Mitsuba's XML, with shapes and radio materials alone, and with absolute paths.
    xml: str
    #: Changes with that XML and with its meshes' content, but not with the place of the files.
    digest: str
    #: The material that was given to shapes with none, if there were any.
    material: str | None


def sionna() -> metadata.Distribution:
    try:
        return metadata.distribution("sionna-rt")
    except metadata.PackageNotFoundError:
        raise InstrumentError(
            "a ray-traced room needs Sionna RT; install risctl[raytraced], for example with "
            '`pip install ".[raytraced]"` in a checkout'
        ) from None


def read_scene(scene: str, material: str | None, thickness_m: float) -> LoadableScene:
    """`scene` is the name of a shipped one, or a path."""
    path = Path(scene)
    if scene in SHIPPED:
        path = Path(str(sionna().locate_file(f"sionna/rt/scenes/{scene}/{scene}.xml")))
    root = Element("scene", version="2.1.0") if scene == FREE_SPACE else _document(path)
    if not (bare := _keep_radio_materials(root)):
        material = None
    elif material:
        _give_material(root, bare, material, thickness_m)
    else:
        raise InputError(
            f"{len(bare)} of the shapes in {path} have no radio material; set `material`, such as "
            'material = "concrete"'
        )
    digest = hashlib.sha256(tostring(root))
    left = _MESH_BYTES
    for entry in root.iterfind("shape/string[@name='filename']"):
        mesh = path.parent / entry.get("value", "")
        content = read_bytes(mesh, _MESH_BYTES)
        if (left := left - len(content)) < 0:
            raise InputError(
                f"the meshes of {path} hold more than {_MESH_BYTES // limits.MIB} MiB; leave out "
                "small details and distant objects"
            )
        digest.update(hashlib.sha256(content).digest())
        entry.set("value", str(mesh.resolve()))
    return LoadableScene(tostring(root, encoding="unicode"), digest.hexdigest(), material)


def _document(path: Path) -> Element:
    if (suffix := path.suffix.lower()) != ".xml":
        scene = Element("scene", version="2.1.0")
        shape = SubElement(scene, "shape", type=suffix[1:], id="mesh")
        SubElement(shape, "string", name="filename", value=path.name)
        SubElement(shape, "boolean", name="face_normals", value="true")
        return scene
    data = read_bytes(path, _XML_BYTES)
    try:
        root: Element = ElementTree.fromstring(data)
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{path} is not valid XML ({printable(error, 100)}); export it again as a Mitsuba scene"
        ) from None
    # The cache could not tell when a file that is reached in these ways has changed.
    for indirect in (".//include", ".//path", "shape//shape"):
        if (found := root.find(indirect)) is not None:
            raise InputError(
                f"{path} has a nested or indirect part, <{found.tag}>; list all its shapes "
                "directly under <scene>, each with the path of its mesh"
            )
    if root.tag != "scene" or root.find("shape") is None:
        raise InputError(f"{path} has no <shape> in a <scene>; export it as a Mitsuba scene")
    return root


def _is_radio_material(node: Element) -> bool:
    """By its type, or by a name such as "itu_brick", which Sionna reads in Blender's exports."""
    name = node.get("id", "").removeprefix("mat-")
    by_type = node.get("type", "").endswith("radio-material")
    return node.tag == "bsdf" and (by_type or name.startswith(("itu_", "itu-")))


def _keep_radio_materials(root: Element) -> list[Element]:
    """Removes lights, cameras and optical materials. Returns the shapes that are left bare."""
    root[:] = [
        each for each in root if each.tag in ("shape", "default") or _is_radio_material(each)
    ]
    known = {each.get("id") for each in root.iterfind("bsdf")}
    bare = []
    for shape in root.iterfind("shape"):
        looks = [each for each in shape if each.tag in ("bsdf", "ref", "emitter")]
        radio = [each for each in looks if _is_radio_material(each) or each.get("id") in known]
        shape[:] = [each for each in shape if each not in looks or each in radio]
        if not radio:
            bare.append(shape)
    return bare


def _give_material(root: Element, shapes: list[Element], name: str, thickness_m: float) -> None:
    material = Element("bsdf", type="itu-radio-material", id=_OUR_MATERIAL)
    SubElement(material, "string", name="type", value=name)
    SubElement(material, "float", name="thickness", value=repr(thickness_m))
    root.insert(0, material)
    for shape in shapes:
        SubElement(shape, "ref", name="bsdf", id=_OUR_MATERIAL)
