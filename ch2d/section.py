"""The base of every table that a user writes."""

from typing import (
    Any,
    Literal,
    get_args,
    get_origin,
)

from pydantic import (
    BaseModel,
    ConfigDict,
    model_validator,
)


class Section(BaseModel):
    """A table of the case file. Unknown keys, `nan` and `inf` are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, table: Any) -> Any:
        """Our own keys and choices match in any letter case; users' names are left alone."""
        if not isinstance(table, dict):
            return table
        matched = {}
        for key, value in table.items():
            field = cls.model_fields.get(str(key).lower())
            if field is not None and key.lower() not in table:
                key = key.lower()
            if field and isinstance(value, str) and value.lower() in _choices(field.annotation):
                value = value.lower()
            matched[key] = value
        return matched


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]
