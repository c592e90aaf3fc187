"""What a user can say of a tag file when importing it. It is kept in the archive's log, as the context."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from predation_dagster.base.errors import UserError
from predation_dagster.reading import kinds
from predation_dagster.reading.header import Header, simplified
from predation_dagster.reading.kinds import FileKind, UnknownLayout
from predation_dagster.sources.dart import detections, tribpit
from predation_dagster.sources.ptagis import events, own_history, p4_grid, raw_files, reports
from predation_dagster.sources.ptagis.columns import known_species

AUTO = "auto"
"""For ``holds``: forget what the user said before."""

_TAG_KINDS = [*reports.KINDS, own_history.KIND, p4_grid.KIND, raw_files.FILE, tribpit.KIND, *detections.KINDS]
_OURS = list(own_history.OUR_NAMES.values())
_NEEDED = [each.headings[0] for each in own_history.FIELDS if each.required]
_MOST_LISTED, _LONGEST_HEADING = 40, 200


@dataclass(frozen=True)
class Options:
    species: str | None = None
    """The species of the tags for which the file names none."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's heading for each of our names."""
    holds: str | None = None
    """``events.WHOLE_RELEASE``, ``events.DETECTED_ONLY`` or ``AUTO``."""

    @classmethod
    def typed(cls, species: str | None, columns: Sequence[str], holds: str | None) -> "Options":
        """Check the options as they were typed on the command line."""
        try:
            species = None if species is None else known_species(species)
        except ValueError as error:
            raise UserError(f"--species {species}: {error}.") from error
        return cls(species, _typed_columns(columns), None if holds is None else _typed_holds(holds))


def _typed_columns(pairs: Sequence[str]) -> dict[str, str]:
    our_names = {simplified(name): name for name in _OURS}
    columns: dict[str, str] = {}
    for pair in pairs:
        theirs, _, typed = (part.strip() for part in pair.rpartition("="))
        if not theirs or not typed or len(theirs) > _LONGEST_HEADING:
            raise UserError(
                f"--column {pair}: write your heading, = and our name, as in --column tag_id=tag."
            )
        if simplified(typed) not in our_names:
            fix = f"Ours are {', '.join(_OURS)}."
            if simplified(theirs) in our_names:
                fix += f" Your heading comes first, as in --column '{typed}={theirs}'."
            raise UserError(f"--column {pair}: '{typed}' is not one of our names. {fix}")
        ours = our_names[simplified(typed)]
        for other_name, other_heading in columns.items():
            if other_name == ours and other_heading != theirs:
                raise UserError(
                    f"--column gives both '{other_heading}' and '{theirs}' as {ours}. Choose one."
                )
            if other_name != ours and other_heading.lower() == theirs.lower():
                raise UserError(f"--column gives '{theirs}' as both {other_name} and {ours}. Choose one.")
        columns[ours] = theirs
    return columns


def _typed_holds(text: str) -> str:
    for choice in (events.WHOLE_RELEASE, events.DETECTED_ONLY, AUTO):
        if simplified(text) == simplified(choice):
            return choice
    raise UserError(f"--holds {text}: choose from whole-release, detected-only and auto.")


def applied(
    options: Options, path: Path, known: Sequence[FileKind], earlier: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Give a file's context, and remarks on how it is read. What the options do not say stays as it was."""
    columns = options.columns or kinds.given_names(earlier)
    context = {kinds.COLUMN + ours: theirs for ours, theirs in columns.items()}
    remarks = []
    try:
        kind, document = kinds.recognize(path, known, context)
    except UnknownLayout as not_a_history:
        if not columns:
            raise
        # The same command may name other files, such as a list of sites.
        try:
            kind, document = kinds.recognize(path, known)
        except UnknownLayout:
            raise not_a_history from None
        if kind in (reports.HISTORY, own_history.KIND):
            raise
        context = {}
        remarks.append(f"It is {kind.title}, so --column is not used.")

    if kind is own_history.KIND and (unread := _unread(document.header)):
        remarks.append(f"These columns are not read: {_listed(unread)}. To use one, name it with --column.")
    if kind in _TAG_KINDS:
        holds = options.holds or earlier.get(events.HOLDS)
        species = options.species or earlier.get(events.SPECIES)
        context |= events.context(species, None if holds == AUTO else holds)
    else:
        given = {"--species": options.species, "--holds": options.holds}
        remarks += [f"It is no tag report, so {option} is not used." for option in given if given[option]]
    return context, remarks


def _unread(header: Header) -> list[str]:
    """List a file's headings that no field of a tag history reads."""
    read = {position for each in own_history.FIELDS for position in header.positions(each.headings)}
    return [cell for position, cell in enumerate(header.cells) if cell and position not in read]


def refusal(error: UnknownLayout) -> str:
    """Say why a file is refused, with the columns found, those that a tag history needs, and the option."""
    header = error.header
    if header is None:
        return str(error)
    found = f"The columns found on line {header.line} are {_listed(header.cells)}."
    if error.nearest and error.nearest not in _TAG_KINDS:
        return f"{error} {found}"
    if absent := kinds.absent_headings(header):
        return f"--column names {_listed(absent)}, but the file has no such column. {found}"
    missing = [each.headings[0] for each in own_history.KIND.missing(header)]
    if not missing:
        return f"{error} {found}"
    cause = f"it has no column for {', '.join(missing)}." if header.given_names else str(error)
    optional = [name for name in _OURS if name not in _NEEDED]
    example = " ".join(f"--column HEADING={name}" for name in missing)
    return (
        f"{cause} {found} A tag history needs {', '.join(_NEEDED)}, and may have {', '.join(optional)}. "
        f"If it has them under other headings, give those to `predation import`, as in: {example}"
    )


def _listed(headings: Sequence[str]) -> str:
    shown = [f"'{heading[:60]}'" for heading in headings if heading]
    if len(shown) > _MOST_LISTED:
        return f"{', '.join(shown[:_MOST_LISTED])} and {len(shown) - _MOST_LISTED:,} more"
    return ", ".join(shown)
