"""The subject of an export: one result, or a comparison of several."""

from graphletd._documents import ComparisonDocument, ResultDocument, label_of

Subject = ResultDocument | ComparisonDocument


def labelled(subject: Subject) -> dict[str, ResultDocument]:
    """Map the label of each network in the subject to its result."""
    if isinstance(subject, ComparisonDocument):
        return {network.label: network for network in subject.networks}
    return {label_of(subject): subject}
