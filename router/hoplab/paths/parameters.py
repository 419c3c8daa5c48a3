"""The parameters of a registered function: read from its signature, and checked against it."""

import inspect
import sys
from collections.abc import Callable, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from hoplab.model.errors import InputError, unknown

Count = Annotated[int, "a whole number of at least 1", lambda value: value >= 1]
Positive = Annotated[float, "a number above 0", lambda value: value > 0]
Exponent = Annotated[float, "a number of at least 1", lambda value: value >= 1]

_LARGEST = sys.float_info.max  # a whole number can be finite and still too large for a float
_DESCRIPTIONS: dict[object, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list of numbers",
    dict: "a number for each metric, by name",
}
_UNFIT = object()  # in place of a converted value, which may be None


class Parameter(NamedTuple):
    keyword: str  # as in the signature, where `lambda` must be `lambda_`
    default: object
    annotation: Any


def parameters_of(function: Callable[..., object], *, after: int) -> dict[str, Parameter]:
    """What a function takes after its first arguments. A default's type stands in for an annotation."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # annotations that only a type checker can resolve
        signature = inspect.signature(function)
    parameters = {}
    for each in list(signature.parameters.values())[after:]:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.default is each.empty:
            raise InputError(f"the parameter {each.name!r} of {function.__name__} needs a default")
        plain = each.annotation is each.empty or isinstance(each.annotation, str)
        guessed = Any if each.default is None else type(each.default)
        parameters[each.name.removesuffix("_")] = Parameter(
            each.name, each.default, guessed if plain else each.annotation
        )
    return parameters


def checked(owner: str, known: Mapping[str, Parameter], given: Mapping[str, object]) -> dict[str, Any]:
    """The given parameters as the function's keyword arguments, each of the type that it asks for."""
    arguments = {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{owner}: {unknown('parameter', name, known)}")
        keyword, _, annotation = known[name]
        arguments[keyword] = _converted(value, annotation)
        if arguments[keyword] is _UNFIT:
            raise InputError(f"{owner}: {name} must be {_described(annotation)}, not {value!r}")
    return arguments


def _converted(value: object, annotation: Any) -> object:
    origin = get_origin(annotation) or annotation
    if origin is Annotated:
        base, *extras = get_args(annotation)
        value = _converted(value, base)
        fits = value is not _UNFIT and all(rule(value) for rule in filter(callable, extras))
        return value if fits else _UNFIT
    if origin is Literal:
        return next((option for option in get_args(annotation) if option == value), _UNFIT)
    if origin in (Union, UnionType):
        options = (_converted(value, option) for option in get_args(annotation))
        return next((option for option in options if option is not _UNFIT), _UNFIT)
    if origin in (int, float):
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
            return _UNFIT
        return origin(value) if origin is float or value == int(value) else _UNFIT
    if origin in (tuple, list):
        return origin(value) if isinstance(value, tuple | list) else _UNFIT
    strict = origin in _DESCRIPTIONS or origin is NoneType
    return _UNFIT if strict and not isinstance(value, origin) else value


def _described(annotation: Any) -> str:
    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if origin is Annotated:
        return next((text for text in arguments if isinstance(text, str)), None) or _described(arguments[0])
    if origin in (Union, UnionType):
        return " or ".join(_described(option) for option in arguments if option is not NoneType)
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    return _DESCRIPTIONS.get(tuple if origin is list else origin, "another value")
