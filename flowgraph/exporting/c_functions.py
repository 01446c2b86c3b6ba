"""Writes kernels as C functions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..compiling.expressions import MATHS
from ..compiling.tree import (
    BITS,
    BOOL,
    FLOAT,
    INT,
    Array,
    Assign,
    Call,
    Constant,
    Expression,
    Field,
    For,
    Function,
    If,
    Item,
    Jump,
    Local,
    Operation,
    Part,
    Statement,
    Struct,
    Type,
    While,
)  # fmt: skip
from .c_names import Names
from .c_text import comment, folded, number
from .c_types import Types

# How tightly each operator binds. Those that compilers want brackets around share a level.
_LEVELS = {"*": 5, "/": 5, "+": 4, "-": 4} | dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 3)
_LOGIC, _CHOICE, _UNARY, _ATOM = 2, 1, 6, 7

_SLICE = """\
static {kind} {name}({kind} x, int64_t start, int64_t stop)
{{
    CHECK(0 <= start && start <= stop && stop <= x.size);
    x.at += start;
    x.size = (int32_t)(stop - start);
    return x;
}}"""


class Functions:
    def __init__(self, types: Types, taken: Iterable[str]) -> None:
        self.types = types
        self.names: dict[Function, str] = {}
        self.texts: list[str] = []  # each after all that it calls
        self.constants: dict[tuple[str, str], str] = {}  # by name and declaration
        self.slices: dict[Type, str] = {}
        self.uses_libm = False  # whose last bits differ between systems
        self.globals = Names("CHECK", "point", *taken)

    def add(self, kernel: Function) -> str:
        for function in kernel.reachable():
            if function not in self.names:
                self.names[function] = self.globals.new(self._wish(function))
                self.texts.append(_Writer(self, function).text())
        return self.names[kernel]

    def _wish(self, function: Function) -> str:
        name, kind = next(iter(function.parameters.items()), ("", None))
        if isinstance(kind, Struct) and name in ("self", "block"):
            return f"{self.types.name(kind)}_{function.name.removeprefix(kind.cls.__name__)}"
        return f"fg_{function.name}" + "_int" * (
            kind is INT and function.name in ("smaller", "larger")
        )

    def constant(self, node: Constant) -> str:
        key = node.name, f"{self.types.name(node.type)} {{}} = {number(node.value)}"
        if key not in self.constants:
            self.constants[key] = self.globals.new(node.name)
        return self.constants[key]

    def slicer(self, kind: Type) -> str:
        if kind not in self.slices:
            self.slices[kind] = name = self.globals.new(f"{self.types.name(kind)}_slice")
            self.texts.append(_SLICE.format(kind=self.types.name(kind), name=name))
        return self.slices[kind]

    def declarations(self) -> Iterator[str]:
        for (_, declaration), name in self.constants.items():
            yield f"static const {declaration.format(name)};"


class _Writer:
    def __init__(self, functions: Functions, function: Function) -> None:
        self.functions, self.types, self.function = functions, functions.types, function
        names = Names()  # in lower case, so that they hide no type, function or constant
        self.names = {
            name: names.new(name.lower().replace("fg_", "fg"))
            for name in function.parameters | function.locals
        }
        self.read: set[str] = set()

    def text(self) -> str:
        function, variable = self.function, self.types.variable
        body = list(self.block(function.body))
        given = [variable(kind, self.names[name]) for name, kind in function.parameters.items()]
        head = variable(function.result, self.functions.names[function])
        by_type: dict[str, list[str]] = {}
        for name, kind in function.locals.items():
            first = "{0, 0}" if isinstance(kind, Array) else "false" if kind is BOOL else "0"
            star = "*" * isinstance(kind, Struct)
            by_type.setdefault(self.types.name(kind), []).append(
                f"{star}{self.names[name]} = {first}"
            )
        top = [f"{kind} {', '.join(names)};" for kind, names in by_type.items()]
        top += [f"(void){c_name};" for name, c_name in self.names.items() if name not in self.read]
        lines = [f"static {head}({', '.join(given) or 'void'})", "{"]
        lines += [*(f"    {line}" for line in (*top, *body)), "}"]
        return "\n".join(
            [comment(function.about)] * bool(function.about) + list(map(folded, lines))
        )

    def block(self, statements: list[Statement]) -> Iterator[str]:
        for statement in statements:
            yield from self.statement(statement)

    def nested(self, head: str, body: list[Statement]) -> Iterator[str]:
        yield f"{head} {{"
        yield from (f"    {line}" for line in self.block(body))

    def statement(self, statement: Statement) -> Iterator[str]:
        match statement:
            case Assign(target, value) if target == value:
                return
            case Assign(target, Operation(kind, "+" | "-" | "*" | "/" as sign, (left, right))) if (
                left == target and kind in (FLOAT, INT)
            ):
                yield f"{self.target(target)} {sign}= {self.value(right)};"
            case Assign(target, value):
                yield f"{self.target(target)} = {self.value(value)};"
            case If(test, then, otherwise):
                yield from self.nested(f"if ({self.value(test)})", then)
                while len(otherwise) == 1 and isinstance(further := otherwise[0], If):
                    yield from self.nested(f"}} else if ({self.value(further.test)})", further.then)
                    otherwise = further.otherwise
                yield from self.nested("} else", otherwise) if otherwise else ()
                yield "}"
            case While(test, body):
                yield from self.nested(f"while ({self.value(test)})", body)
                yield "}"
            case For(counter, start, _, step, body):
                name, by = self.value(counter), self.value(step)
                onward = f"{name}++" if by == "1" else f"{name} += {by}"
                head = f"for ({name} = {self.value(start)}; {self.value(statement.test)}; {onward})"
                yield from self.nested(head, body)
                yield "}"
            case Jump(word, value):
                yield f"{word} {self.value(value)};" if value else f"{word};"
            case Expression():
                unused = "" if isinstance(statement, Call) else "(void)"
                yield f"{unused}{self.value(statement, _ATOM)};"

    def target(self, node: Expression) -> str:
        return self.names[node.name] if isinstance(node, Local) else self.value(node)

    def place(self, node: Field | Item) -> str:
        """Objects lie within their owners, so this is the object and not its address."""
        if isinstance(node, Item):
            return f"{self.value(node.array, _ATOM)}.at[{self.value(node.index)}]"
        owner = node.owner
        assert isinstance(owner.type, Struct)
        is_inside = isinstance(owner, Field | Item)
        start = f"{self.place(owner)}." if is_inside else f"{self.value(owner, _ATOM)}->"  # type: ignore[arg-type]
        return start + self.types.field(owner.type, node.name)

    def value(self, node: Expression, least: int = 0) -> str:
        """With brackets, unless it binds at least this tightly."""
        text, level = self.bare(node)
        return text if level >= least else f"({text})"

    def bare(self, node: Expression) -> tuple[str, int]:
        match node:
            case Constant(kind, value, name):
                text = self.functions.constant(node) if name else number(value)
                text = f"UINT64_C({value})" if kind is BITS and text.isdigit() else text
                return text, _UNARY if text.startswith("-") else _ATOM
            case Local(_, name):
                self.read.add(name)
                return self.names[name], _ATOM
            case Field() | Item():
                is_object = isinstance(node.type, Struct)
                return "&" * is_object + self.place(node), _UNARY if is_object else _ATOM
            case Part(kind, array, start, stop):
                whole = self.value(array, _ATOM)
                ends = f"{self.value(start)}, {self.value(stop) if stop else f'{whole}.size'}"
                return f"{self.functions.slicer(kind)}({whole}, {ends})", _ATOM
            case Call(_, function, arguments):
                return f"{self.functions.names[function]}({self.listed(arguments)})", _ATOM
        assert isinstance(node, Operation)
        return self.operation(node)

    def listed(self, nodes: tuple[Expression, ...]) -> str:
        return ", ".join(map(self.value, nodes))

    def operation(self, node: Operation) -> tuple[str, int]:
        operator, first = node.operator, node.operands[0]
        if operator in (*MATHS, "isnan"):
            self.functions.uses_libm |= operator not in ("sqrt", "fabs", "floor", "ceil", "isnan")
            call = f"{operator}({self.listed(node.operands)})"
            return (f"{call} != 0", _LEVELS["!="]) if operator == "isnan" else (call, _ATOM)
        match operator, node.operands:
            case "len", _:
                return f"{self.value(first, _ATOM)}.size", _ATOM
            case "cast", _:
                return f"({self.types.name(node.type)}){self.value(first, _UNARY)}", _UNARY
            case "choose", parts:
                return "{} ? {} : {}".format(*(self.value(part, _LOGIC) for part in parts)), _CHOICE
            case "list", items:
                array = f"({self.types.name(first.type)}[]){{{self.listed(items)}}}"
                return f"({self.types.name(node.type)}){{{array}, {len(items)}}}", _UNARY
            case _, [_]:
                return operator + self.value(first, _ATOM), _UNARY
        second = node.operands[1]
        if node.type is BOOL and operator in ("&", "|"):
            operator *= 2
        if operator in ("&&", "||"):
            goes_on = isinstance(first, Operation) and first.operator in (operator, operator[0])
            left = self.value(first, _LOGIC + (not goes_on))
            return f"{left} {operator} {self.value(second, _LOGIC + 1)}", _LOGIC
        if operator not in _LEVELS:  # on bits
            return f"({self.value(first, _UNARY)} {operator} {self.value(second, _UNARY)})", _ATOM
        level = _LEVELS[operator]
        left = self.value(first, _ATOM if first.type is BOOL else level + (node.type is BOOL))
        if operator == "*" and node.type is INT and all(map(_is_narrow, node.operands)):
            left = f"(int64_t){self.value(first, _UNARY)}"
        return f"{left} {operator} {self.value(second, level + 1)}", level


def _is_narrow(node: Expression) -> bool:
    """Whether C might work it out in fewer than 64 bits."""
    if isinstance(node, Operation) and node.operator not in ("len", "cast"):
        return all(map(_is_narrow, node.operands[node.operator == "choose" :]))
    return isinstance(node, Constant) or getattr(node, "operator", "") == "len"
