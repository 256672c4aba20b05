"""The small errors that can be made in the code, by cosmic-ray's operators, and a fair order in which to try them.

Besides changes to types, two kinds are left out, since they cannot change what the code does: `==` for `is` (or `!=`
for `is not`) against a member of an enum, which equals no other member, and the `slots=` of a dataclass.
"""

import ast
import random
from collections import Counter, defaultdict
from dataclasses import dataclass

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

OPERATORS = {name: get_operator(name)() for name in operator_names() if not get_operator(name).arguments()}
PUNCTUATION = {*",.:=()[]{}", "->"}
BUILT_IN_TYPES = {"bool", "bytes", "dict", "float", "frozenset", "int", "list", "set", "str", "tuple"}
ENUMS = {"AlarmKind", "Cause", "Mode", "Quantity", "State"}
IDENTITY_TO_EQUALITY = {"core/ReplaceComparisonOperator_Is_Eq", "core/ReplaceComparisonOperator_IsNot_NotEq"}


@dataclass(frozen=True)
class Mutation:
    path: str
    start: tuple[int, int]
    """The line and the column."""
    end: tuple[int, int]
    operator: str
    occurrence: int
    """How many mutations this operator makes earlier in the file."""
    variant: int
    """How many it makes earlier at this place."""

    @property
    def line(self):
        return self.start[0]

    @property
    def name(self):
        return f"{self.path}:{self.line}:{self.start[1] + 1}:{self.operator.partition('/')[2]}.{self.variant}"

    def applied_to(self, source):
        return mutate_code(source, OPERATORS[self.operator], self.occurrence)


def mutations_of(path, source):
    never = list(_spans(source, _types_and_slots))
    with_members = list(_spans(source, _comparisons_with_members))
    occurrences = Counter()
    for node in ast_nodes(get_ast(source)):
        if node.type in ("name", "string", "newline") or getattr(node, "value", None) in PUNCTUATION:
            continue
        is_signature = node.parent is not None and node.parent.type == "parameters"  # The bare * is no product.
        for name, operator in OPERATORS.items():
            for variant, (start, end) in enumerate(operator.mutation_positions(node)):
                left_out = never + with_members if name in IDENTITY_TO_EQUALITY else never
                if not is_signature and not any(first <= start and end <= last for first, last in left_out):
                    yield Mutation(path, start, end, name, occurrences[name], variant)
                occurrences[name] += 1


def in_fair_order(mutations, seed):
    """One mutation of each place, so that the eleven replacements of a `+` weigh no more than the one of an `and`."""
    by_place = defaultdict(list)
    for mutation in sorted(mutations, key=lambda mutation: mutation.name):
        by_place[mutation.path, mutation.start, mutation.end].append(mutation)
    chance = random.Random(seed)
    return [chance.choice(by_place[place]) for place in chance.sample(list(by_place), len(by_place))]


def difference(source, mutated):
    """The first line that differs, before and after."""
    old, new = source.splitlines(), mutated.splitlines()
    before, after = next(pair for pair in zip(old, new, strict=False) if pair[0] != pair[1])
    if len(new) < len(old):
        return f"- {next(line for line in old[old.index(before) :] if line.lstrip().startswith('@')).strip()}"
    return f"- {before.strip()}\n+ {after.strip()}"


def statement_lines(source, line):
    """The lines of the statement that has this one, without any block under it."""
    around = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.stmt) and node.lineno <= line <= node.end_lineno
    ]
    if not around:
        return [line]
    node = max(around, key=lambda node: node.lineno)
    return range(node.lineno, node.body[0].lineno if hasattr(node, "body") else node.end_lineno + 1)


def _spans(source, parts_of):
    lines = source.splitlines()

    def position(line, byte):
        return line, len(lines[line - 1].encode()[:byte].decode())

    for node in ast.walk(ast.parse(source)):
        for each in parts_of(node):
            if each is not None:
                yield position(each.lineno, each.col_offset), position(each.end_lineno, each.end_col_offset)


def _types_and_slots(node):
    yield from (getattr(node, "annotation", None), getattr(node, "returns", None))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr) and _is_type(node.right):
        yield node
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "dataclass":
        yield from (keyword for keyword in node.keywords if keyword.arg == "slots")


def _comparisons_with_members(node):
    """Only those with no other comparison inside them."""
    if isinstance(node, ast.Compare) and sum(len(getattr(each, "ops", ())) for each in ast.walk(node)) == 1:
        (right,) = node.comparators
        if isinstance(right, ast.Attribute) and ast.unparse(right.value) in ENUMS:
            yield node


def _is_type(node):
    if isinstance(node, ast.Subscript):
        return _is_type(node.value)
    if isinstance(node, ast.Name):
        return node.id in BUILT_IN_TYPES or (node.id[0].isupper() and not node.id.isupper())
    return isinstance(node, ast.Constant) and node.value is None
