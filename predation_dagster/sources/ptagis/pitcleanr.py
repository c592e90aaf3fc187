"""The compressed detections of the R package PITcleanr, which are recognized so as to be refused.

A row is a run of reads at a node, and a node is whatever its user has made it: half an array, or a dam's
ladder and bypass together. Columns of a Complete Tag History beside these describe the mark alone.
"""

from predation_dagster.base.errors import BadFile
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.header import Header
from predation_dagster.reading.kinds import FileKind, Parts

_FIELDS = [Field(name, required=True) for name in ("node", "min_det")]


def is_compressed(header: Header) -> bool:
    """Whether the file itself has PITcleanr's headings, whatever names the user has given them."""
    return all(header.headed(field.name) for field in _FIELDS)


def _refuse(document: Document) -> Parts:
    raise BadFile(
        "it holds PITcleanr's compressed detections. Their nodes are not PTAGIS's sites, and they cannot "
        "show a find on a colony. Import the Complete Tag History that they were made from."
    )


KIND = FileKind(
    "pitcleanr_compressed",
    "ptagis",
    "PITcleanr's compressed detections",
    [],
    _refuse,
    marks=is_compressed,
    takes_given_names=True,
)
