"""JSON Schemas of the TOML files, for editors."""

import ast
import inspect
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from hil.config.bench import Bench
from hil.config.controller import Controller
from hil.config.experiment import Experiment
from hil.config.loading.lookup import Kind
from hil.config.loading.model import Model
from hil.config.profile import Profile
from hil.config.scenario import Scenario
from hil.config.vehicle import Vehicle

MODELS: dict[Kind, type[Model]] = {
    "scenario": Scenario,
    "vehicle": Vehicle,
    "bench": Bench,
    "profile": Profile,
    "controller": Controller,
    "experiment": Experiment,
}

_DRAFT_7 = "http://json-schema.org/draft-07/schema#"  # the one that every TOML editor reads
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def schema_text(kind: Kind) -> str:
    schema = MODELS[kind].model_json_schema(schema_generator=_ForToml)
    schema["required"] = [key for key in schema.get("required", ()) if key != "name"]
    return json.dumps({"$schema": _DRAFT_7, **schema}, indent=2) + "\n"


class _ForToml(GenerateJsonSchema):
    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        # pydantic leaves a bound under its own name when a validator comes before it.
        return {_BOUNDS.get(key, key): each for key, each in super().generate_inner(schema).items()}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        """pydantic could read the keys' docstrings itself, but would do so at every start."""
        generated, model = super().model_schema(schema), schema["cls"]
        for name, text in dict(_docstrings(model)).items():
            if field := model.model_fields.get(name):
                generated["properties"][field.alias or name]["description"] = text
        return generated

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """TOML has no null: such a key is left out."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """Editors insert a default as they complete a key, so only plain values are given."""
        generated = super().default_schema(schema)
        if isinstance(generated.get("default"), dict | None):
            generated.pop("default", None)
        return generated

    def literal_schema(self, schema: core_schema.LiteralSchema) -> JsonSchemaValue:
        """The values for an editor to offer, and a pattern that takes them in any case."""
        if not all(isinstance(each, str) for each in schema["expected"]):
            return super().literal_schema(schema)
        pattern = "|".join(re.sub("[a-z]", _either_case, word) for word in schema["expected"])
        choices = [{"enum": list(schema["expected"])}, {"pattern": rf"^\s*({pattern})\s*$"}]
        return {"type": "string", "anyOf": choices}

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        """Draft 7 has no `prefixItems`. The items of every tuple here are of one type."""
        generated = super().tuple_schema(schema)
        if items := generated.pop("prefixItems", None):
            generated["items"] = items[0]
        return generated


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    for base in reversed([each for each in model.__mro__ if issubclass(each, Model)]):
        (definition,) = ast.parse(inspect.getsource(base)).body
        for pair in itertools.pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    yield name, inspect.cleandoc(text)


def _either_case(letter: re.Match[str]) -> str:
    return f"[{letter[0]}{letter[0].upper()}]"
