"""Reading the JSON in which a trader gives what the market accepted."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from model.errors import InputError

Given = TypeVar("Given", bound=BaseModel)


def parse_given(kind: type[Given], text: bytes, *, list_key: str, title: str) -> Given:
    """A list alone is taken for the object's `list_key`. An error in no one field names the `title`."""
    if text.lstrip().startswith(b"["):
        text = f'{{"{list_key}": '.encode() + text + b"}"
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{'.'.join(map(str, first['loc'])) or title}: {first['msg']}") from None
