"""`spec` as a data dictionary for QuickFIX and its ports."""

from typing import Final
from xml.etree import ElementTree as xml

from router.fix import spec
from router.fix.spec import FIELDS, Layout

_TYPES_IN_42: Final = {"SEQNUM": "INT", "NUMINGROUP": "INT", "LENGTH": "INT"}


def quickfix_dictionary(version: str) -> str:
    _, major, minor = version.split(".")
    root = xml.Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    _describe(xml.SubElement(root, "header"), spec.HEADER)
    messages = xml.SubElement(root, "messages")
    for kind, layout in spec.LAYOUTS.items():
        category = "admin" if kind in spec.ADMIN else "app"
        _describe(xml.SubElement(messages, "message", name=layout.name, msgtype=kind, msgcat=category), layout)
    xml.SubElement(xml.SubElement(root, "trailer"), "field", name="CheckSum", required="Y")
    xml.SubElement(root, "components")
    fields = xml.SubElement(root, "fields")
    for tag, name, kind, values in FIELDS.values():
        kind = _TYPES_IN_42.get(kind, kind) if version == spec.FIX42 else kind
        described = xml.SubElement(fields, "field", number=str(tag), name=name, type=kind)
        for value, meaning in values.items():
            description = meaning.upper() if len(meaning) > 1 else f"UNUSED_{value}"
            xml.SubElement(described, "value", enum=value, description=description)
    xml.indent(root)
    return xml.tostring(root, encoding="unicode") + "\n"


def _describe(parent: xml.Element, layout: Layout) -> None:
    for tag, required in layout.required.items():
        kind = "group" if tag in layout.groups else "field"
        child = xml.SubElement(parent, kind, name=FIELDS[tag].name, required="NY"[required])
        if tag in layout.groups:
            _describe(child, layout.groups[tag])
