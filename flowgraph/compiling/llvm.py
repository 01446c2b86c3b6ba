"""Writes kernels in LLVM's language.

An object is a row of 8-byte slots, as `memory` lays it out. No operation has a fast-math flag, so
sums keep their order and nothing is fused: the bits are those of plain C.
"""

from __future__ import annotations

import struct
from itertools import count

from .expressions import MATHS
from .memory import slots_of
from .tree import (
    BITS,
    BOOL,
    FLOAT,
    INT,
    NONE,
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

ENTRY = "ENTRY"  # stands for the name of the one function that can be called from outside
REALLOCATE = "flowgraph_reallocate"

_VIEW = "{ptr, i64}"
_SCALARS = {FLOAT: "double", INT: "i64", BITS: "i64", BOOL: "i1", NONE: "void"}
_ON_FLOATS = {
    "+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "<": "fcmp olt", "<=": "fcmp ole",
    ">": "fcmp ogt", ">=": "fcmp oge", "==": "fcmp oeq", "!=": "fcmp une",
}  # fmt: skip
_ON_INTEGERS = {
    "+": "add", "-": "sub", "*": "mul", "/": "sdiv", "&": "and", "|": "or", "^": "xor",
    ">>": "lshr", "<": "icmp slt", "<=": "icmp sle", ">": "icmp sgt", ">=": "icmp sge",
    "==": "icmp eq", "!=": "icmp ne",
}  # fmt: skip
_INTRINSICS = ("sqrt", "fabs", "floor", "ceil")

# Calls each (function, argument) of a table, so that a row of blocks costs one call from Python.
CHAIN = f"""
define i64 @{ENTRY}(ptr %table) {{
start:
  br label %next
next:
  %at = phi ptr [%table, %start], [%after, %call]
  %function = load ptr, ptr %at
  %done = icmp eq ptr %function, null
  br i1 %done, label %end, label %call
call:
  %second = getelementptr ptr, ptr %at, i64 1
  %argument = load ptr, ptr %second
  call i64 %function(ptr %argument)
  %after = getelementptr ptr, ptr %at, i64 2
  br label %next
end:
  ret i64 0
}}
"""


def _name(kind: Type) -> str:
    return (
        _VIEW if isinstance(kind, Array) else "ptr" if isinstance(kind, Struct) else _SCALARS[kind]
    )


class Module:
    """Its entry takes a table of objects, and returns the kernel's whole number or 0.

    If it is `checked`, a bad index or a division by 0 does no harm, and the entry returns -n for
    `faults[n - 1]`.
    """

    def __init__(self, kernel: Function, checked: bool) -> None:
        self.checked = checked
        self.faults: list[str] = []
        self.tags: dict[str, str] = {}
        self.metadata = ['!{!"kernels"}']
        self.declarations: dict[str, None] = {}
        self.names = {function: f"@f{n}" for n, function in enumerate(kernel.reachable())}
        parts = [_Writer(self, function).text() for function in self.names]
        parts += [self._entry(kernel), *self.declarations]
        parts += [
            "@fault = internal global i64 0",
            f"@nowhere = internal global {_VIEW} zeroinitializer",
        ]
        parts += [f"!{n} = {node}" for n, node in enumerate(self.metadata)]
        self.text = "\n".join(parts)

    def tag(self, name: str) -> str:
        """Each field, and each kind of item, is memory of its own, so can stay in a register."""
        if name not in self.tags:
            n = len(self.metadata)
            self.metadata += [f'!{{!"t{n}", !0, i64 0}}', f"!{{!{n}, !{n}, i64 0}}"]
            self.tags[name] = f", !tbaa !{n + 1}"
        return self.tags[name]

    def interleaved(self) -> str:
        """What asks, on a loop's last jump, for four vectors in each round."""
        name, hint = f"!{len(self.metadata)}", '!{!"llvm.loop.interleave.count", i32 4}'
        self.metadata.append(f"distinct !{{{name}, {hint}}}")
        return f", !llvm.loop {name}"

    def _entry(self, kernel: Function) -> str:
        lines = [f"define i64 @{ENTRY}(ptr %table) nounwind {{"]
        for n in range(len(kernel.parameters)):
            lines.append(f"%at{n} = getelementptr ptr, ptr %table, i64 {n}")
            lines.append(f"%part{n} = load ptr, ptr %at{n}")
        parts = ", ".join(f"ptr %part{n}" for n in range(len(kernel.parameters)))
        call = f"call {_name(kernel.result)} {self.names[kernel]}({parts})"
        result = "%result" if kernel.result is INT else "0"
        lines.append(f"%result = {call}" if kernel.result is INT else call)
        if self.checked:
            lines += [
                "%fault = atomicrmw xchg ptr @fault, i64 0 monotonic",
                "%bad = icmp ne i64 %fault, 0",
            ]
            lines.append(f"%outcome = select i1 %bad, i64 %fault, i64 {result}")
        return "\n".join([*lines, f"ret i64 {'%outcome' if self.checked else result}", "}"])


class _Writer:
    def __init__(self, module: Module, function: Function) -> None:
        self.module, self.function = module, function
        self.numbers = count()
        self.top: list[str] = []  # the function's own memory
        self.lines: list[str] = []
        self.loops: list[dict[str, str]] = []  # where `break` and `continue` go
        self.variables = {
            name: self.allocate(_name(kind))
            for name, kind in (function.parameters | function.locals).items()
        }

    def text(self) -> str:
        function, given = self.function, []
        for n, (name, kind) in enumerate(function.parameters.items()):
            given.append(f"{_name(kind)} %a{n}")
            self.lines.append(f"store {given[-1]}, ptr {self.variables[name]}")
        for name, kind in function.locals.items():
            self.lines.append(f"store {_name(kind)} zeroinitializer, ptr {self.variables[name]}")
        self.block(function.body)
        head = f"{_name(function.result)} {self.module.names[function]}({', '.join(given)})"
        last = "ret void" if function.result is NONE else "unreachable"
        rare = " cold noinline" * (function.name.endswith("_rewind"))
        return "\n".join(
            [f"define internal {head} nounwind{rare} {{", *self.top, *self.lines, last, "}"]
        )

    def allocate(self, kind: str) -> str:
        self.top.append(f"{(name := f'%m{next(self.numbers)}')} = alloca {kind}")
        return name

    def do(self, instruction: str) -> str:
        self.lines.append(f"{(name := f'%v{next(self.numbers)}')} = {instruction}")
        return name

    def labels(self, many: int) -> list[str]:
        return [f"L{next(self.numbers)}" for _ in range(many)]

    def go(self, target: str, then: str) -> None:
        """Jump, and go on writing at the label `then`."""
        self.lines += [f"br label %{target}", f"{then}:"]

    def branch(self, test: str, yes: str, no: str) -> None:
        self.lines += [f"br i1 {test}, label %{yes}, label %{no}", f"{yes}:"]

    def block(self, statements: list[Statement]) -> None:
        for statement in statements:
            self.statement(statement)

    def statement(self, statement: Statement) -> None:
        match statement:
            case Assign(target, value):
                self.store(target, self.value(value))
            case If(test, then, otherwise):
                yes, no, end = self.labels(3)
                self.branch(self.value(test), yes, no)
                self.block(then)
                self.go(end, no)
                self.block(otherwise)
                self.go(end, end)
            case While(test, body):
                self.loop(test, body, [])
            case For(counter, start, _, step, body):
                self.store(counter, self.value(start))
                onward = Assign(counter, Operation(INT, "+", (counter, step)))
                self.loop(statement.test, body, [onward], statement.is_long)
            case Jump("return", value):
                given = f"{_name(value.type)} {self.value(value)}" if value else "void"
                self.lines += [f"ret {given}", f"{self.labels(1)[0]}:"]
            case Jump(word):
                self.go(self.loops[-1][word], *self.labels(1))
            case Expression():
                self.value(statement)

    def loop(
        self,
        test: Expression,
        body: list[Statement],
        onward: list[Statement],
        is_long: bool = False,
    ) -> None:
        head, inside, tail, end = self.labels(4)
        self.go(head, head)
        self.branch(self.value(test), inside, end)
        self.loops.append({"break": end, "continue": tail})
        self.block(body)
        self.loops.pop()
        self.go(tail, tail)
        self.block(onward)
        self.go(head + self.module.interleaved() if is_long else head, end)

    def address(self, place: Local | Field | Item) -> tuple[str, str]:
        """Where it is, and the tag of that memory."""
        match place:
            case Local(_, name):
                return self.variables[name], ""
            case Field(_, owner, name):
                assert isinstance(owner.type, Struct)
                slot = slots_of(owner.type)[name]
                at = self.do(f"getelementptr inbounds i64, ptr {self.value(owner)}, i64 {slot}")
                return at, self.module.tag(f"{owner.type.cls.__name__}.{name}")
        start, length = self.parts(self.value(place.array))
        index = self.value(place.index)
        at = self.do(f"getelementptr {_name(place.type)}, ptr {start}, i64 {index}")
        if self.module.checked:
            fits = self.do(f"icmp ult i64 {index}, {length}")
            self.insist(fits, f"{place.place}: an index is out of bounds")
            # An item that is itself an array or an object must be a real one.
            spare = "@nowhere" if place.type in (FLOAT, INT) else start
            at = self.do(f"select i1 {fits}, ptr {at}, ptr {spare}")
        return at, self.module.tag(_name(place.type))

    def insist(self, test: str, fault: str) -> None:
        self.module.faults.append(fault)
        bad, end = self.labels(2)
        self.branch(self.do(f"xor i1 {test}, true"), bad, end)
        number = -len(self.module.faults)
        self.do(f"cmpxchg ptr @fault, i64 0, i64 {number} monotonic monotonic")  # the first counts
        self.go(end, end)

    def store(self, target: Local | Field | Item, value: str) -> None:
        at, tag = self.address(target)
        if target.type is BOOL and tag:
            self.lines.append(f"store i64 {self.do(f'zext i1 {value} to i64')}, ptr {at}{tag}")
        else:
            self.lines.append(f"store {_name(target.type)} {value}, ptr {at}{tag}")

    def parts(self, view: str) -> tuple[str, str]:
        return self.do(f"extractvalue {_VIEW} {view}, 0"), self.do(
            f"extractvalue {_VIEW} {view}, 1"
        )

    def view(self, start: str, length: str) -> str:
        half = self.do(f"insertvalue {_VIEW} poison, ptr {start}, 0")
        return self.do(f"insertvalue {_VIEW} {half}, i64 {length}, 1")

    def value(self, node: Expression) -> str:
        match node:
            case Constant(kind, value):
                if kind is FLOAT:
                    return f"0x{struct.pack('>d', value).hex()}"
                return str(value).lower() if kind is BOOL else str(value)
            case Local() | Field() | Item():
                at, tag = self.address(node)
                if node.type is BOOL and tag:
                    return self.do(f"trunc i64 {self.do(f'load i64, ptr {at}{tag}')} to i1")
                if isinstance(node.type, Array) and tag:
                    second = self.do(f"getelementptr inbounds i64, ptr {at}, i64 1")
                    start = self.do(f"load ptr, ptr {at}{tag}")
                    return self.view(start, self.do(f"load i64, ptr {second}{tag}"))
                return self.do(f"load {_name(node.type)}, ptr {at}{tag}")
            case Part():
                return self.part(node)
            case Call(kind, function, arguments):
                given = ", ".join(f"{_name(a.type)} {self.value(a)}" for a in arguments)
                call = f"call {_name(kind)} {self.module.names[function]}({given})"
                if kind is not NONE:
                    return self.do(call)
                self.lines.append(call)
                return ""
        assert isinstance(node, Operation)
        return self.operation(node)

    def part(self, node: Part) -> str:
        assert isinstance(node.type, Array)
        at, length = self.parts(self.value(node.array))
        start, stop = self.value(node.start), self.value(node.stop) if node.stop else length
        if self.module.checked:
            fits = (
                self.do(f"icmp ule i64 {stop}, {length}"),
                self.do(f"icmp ule i64 {start}, {stop}"),
            )
            both = self.do(f"and i1 {fits[0]}, {fits[1]}")
            self.insist(both, f"{node.place}: a slice is out of bounds")
            start, stop = (self.do(f"select i1 {both}, i64 {end}, i64 0") for end in (start, stop))
        at = self.do(f"getelementptr {_name(node.type.item)}, ptr {at}, i64 {start}")
        return self.view(at, self.do(f"sub i64 {stop}, {start}"))

    def operation(self, node: Operation) -> str:
        operator, operands, kind = node.operator, node.operands, _name(node.type)
        if operator in ("&&", "||"):
            settled = Constant(BOOL, operator == "||")
            both = (operands[1], settled) if operator == "&&" else (settled, operands[1])
            return self.choose(kind, operands[0], *both)
        if operator == "choose":
            return self.choose(kind, *operands)
        if operator == "grow":
            return self.grow(*operands)
        values, given = list(map(self.value, operands)), operands[0].type
        first = f"{_name(given)} {values[0]}"
        if operator in MATHS:
            return self.maths(operator, values)
        match operator, len(values):
            case "len", _:
                return self.parts(values[0])[1]
            case "move", _:
                (target, _), (source, length) = map(self.parts, values)
                memmove = "void @llvm.memmove.p0.p0.i64"
                self.module.declarations[f"declare {memmove}(ptr, ptr, i64, i1)"] = None
                size, tag = self.do(f"mul i64 {length}, 8"), self.module.tag("double")
                self.lines.append(
                    f"call {memmove}(ptr {target}, ptr {source}, i64 {size}, i1 0){tag}"
                )
                return ""
            case "list", many:
                at = self.allocate(f"[{many} x {_name(given)}]")
                for n, value in enumerate(values):
                    item = self.do(f"getelementptr {_name(given)}, ptr {at}, i64 {n}")
                    self.lines.append(f"store {_name(given)} {value}, ptr {item}")
                return self.view(at, str(many))
            case "cast", _:
                if node.type is FLOAT:
                    return self.do(f"{'sitofp' if given is INT else 'uitofp'} {first} to double")
                if given is FLOAT:  # NaN gives some number, and not LLVM's poison
                    return self.do(f"freeze i64 {self.do(f'fptosi {first} to i64')}")
                return self.do(f"zext {first} to i64") if given is BOOL else values[0]
            case "isnan", _:
                return self.do(f"fcmp uno {first}, 0.0")
            case "!", _:
                return self.do(f"xor {first}, true")
            case "-", 1:
                return self.do(f"fneg {first}" if given is FLOAT else f"sub i64 0, {values[0]}")
        if given is FLOAT:
            return self.do(f"{_ON_FLOATS[operator]} {first}, {values[1]}")
        if operator == "/" and self.module.checked:
            fits = self.do(f"icmp ne i64 {values[1]}, 0")
            self.insist(fits, "a whole number is divided by 0")
            values[1] = self.do(f"select i1 {fits}, i64 {values[1]}, i64 1")
        instruction = _ON_INTEGERS[operator]
        if given is not INT:
            instruction = instruction.replace("icmp s", "icmp u")
        elif operator in "+-*" and not self.module.checked:
            instruction += " nsw"
        return self.do(f"{instruction} {first}, {values[1]}")

    def choose(self, kind: str, test: Expression, then: Expression, otherwise: Expression) -> str:
        result, (yes, no, end) = self.allocate(kind), self.labels(3)
        self.branch(self.value(test), yes, no)
        for value, following in ((then, no), (otherwise, end)):
            self.lines.append(f"store {kind} {self.value(value)}, ptr {result}")
            self.go(end, following)
        return self.do(f"load {kind}, ptr {result}")

    def maths(self, name: str, values: list[str]) -> str:
        name = f"llvm.{name}.f64" if name in _INTRINSICS else name
        kinds = ", ".join(["double"] * len(values))
        declaration = f"declare double @{name}({kinds}) nounwind willreturn memory(none)"
        self.module.declarations[declaration] = None
        return self.do(f"call double @{name}({', '.join(f'double {v}' for v in values)})")

    def grow(self, store: Expression, size: Expression) -> str:
        assert isinstance(store, Field)
        self.module.declarations[f"declare ptr @{REALLOCATE}(ptr, i64) nounwind cold"] = None
        (at, tag), length, (done, end) = self.address(store), self.value(size), self.labels(2)
        old, bytes_ = self.do(f"load ptr, ptr {at}{tag}"), self.do(f"mul i64 {length}, 8")
        new = self.do(f"call ptr @{REALLOCATE}(ptr {old}, i64 {bytes_})")
        self.branch(self.do(f"icmp ne ptr {new}, null"), done, end)
        second = self.do(f"getelementptr i64, ptr {at}, i64 1")
        self.lines += [f"store ptr {new}, ptr {at}{tag}", f"store i64 {length}, ptr {second}{tag}"]
        self.go(end, end)
        return ""
