"""The syntax tree."""

from dataclasses import dataclass


@dataclass(eq=False, slots=True)
class Node:
    """An expression or a statement. `offset` is the character of the source that an error in it points at."""

    offset: int


Block = tuple[Node, ...]


@dataclass(eq=False, slots=True)
class Literal(Node):
    value: float | complex | str


@dataclass(eq=False, slots=True)
class Name(Node):
    word: str


@dataclass(eq=False, slots=True)
class Member(Node):
    """`owner.word`"""

    owner: Node
    word: str


@dataclass(eq=False, slots=True)
class Index(Node):
    """`owner[index]`"""

    owner: Node
    index: Node


@dataclass(eq=False, slots=True)
class Measure(Node):
    """`amount unit`"""

    amount: Node
    unit: str
    unit_offset: int


@dataclass(eq=False, slots=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(eq=False, slots=True)
class Binary(Node):
    operator: str
    left: Node
    right: Node
    operator_offset: int


@dataclass(eq=False, slots=True)
class Sequence(Node):
    """A vector `(a, b)` or a list `[a, b]`."""

    members: tuple[Node, ...]


@dataclass(eq=False, slots=True)
class Span(Node):
    """`first to last`, with a `step`, a number of `points`, or neither."""

    first: Node
    last: Node
    step: Node | None = None
    points: Node | None = None


@dataclass(eq=False, slots=True)
class Comprehension(Node):
    """`[member for variable in values]`"""

    member: Node
    variable: str
    values: Node


@dataclass(eq=False, slots=True)
class Argument(Node):
    keyword: str | None
    value: Node


@dataclass(eq=False, slots=True)
class Call(Node):
    function: str
    arguments: tuple[Argument, ...]


@dataclass(eq=False, slots=True)
class Definition(Node):
    """`param name = value`, which is overridable, or `let name = value`.

    A param may end with its `bounds`, `from low to high`.
    """

    name: str
    value: Node
    overridable: bool
    bounds: Span | None = None


@dataclass(eq=False, slots=True)
class Function(Node):
    """`let name(parameters) = value`"""

    name: str
    parameters: tuple[Argument, ...]
    value: Node


@dataclass(eq=False, slots=True)
class Setting(Node):
    """`frequency value` or `design_frequency value`."""

    name: str
    value: Node


@dataclass(eq=False, slots=True)
class Instance(Node):
    """`kind label(arguments) {body}`: an element, a use of a part, or a block such as `with` or `rotate`."""

    kind: str
    label: Node | None
    arguments: tuple[Argument, ...]
    body: Block | None


@dataclass(eq=False, slots=True)
class Part(Node):
    name: str
    parameters: tuple[Argument, ...]
    body: Block


@dataclass(eq=False, slots=True)
class ForLoop(Node):
    variable: str
    values: Node
    body: Block


@dataclass(eq=False, slots=True)
class Branch(Node):
    condition: Node
    body: Block
    otherwise: Block


@dataclass(eq=False, slots=True)
class Include(Node):
    file: str
