import contextlib
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wiregrid as wg
from wiregrid.cli import main
from wiregrid.io.wg.reader import parse
from wiregrid.language import limits

YAGI = (Path(__file__).parents[2] / "examples" / "yagi.wg").read_text(encoding="utf-8")
FAULTY = """let a = 1 +
let b = nothing
sphere s(radius=a + b)
for i in 1 to 9 {
    sphere(radius=1 $)
    spere(radius=i)
}
sphere(radius=1
sphere(radius=1 Hz,
       centre=(0, 0, 0))
port(on=s)
"""


def fault_in(text):
    with pytest.raises(wg.ModelError) as caught:
        parse(text, file="a.wg")
    return caught.value


def test_independent_errors_come_together_and_survive_pickling():
    fault = pickle.loads(pickle.dumps(fault_in(FAULTY)))
    assert [each.line for each in fault.errors] == [1, 2, 5, 6, 9, 9, 10]
    assert (fault.line, fault.column, fault.message) == (1, 12, fault.errors[0].message)
    assert "a.wg:2:9: unknown name 'nothing'\n  2 | let b = nothing\n    |         ^\n" in str(fault)
    assert str(pickle.loads(pickle.dumps(wg.ModelWarning("odd", fault._location)))) == "a.wg:1:12: odd"


def test_the_command_shows_them_all(tmp_path, capsys):
    (tmp_path / "a.wg").write_text(FAULTY)
    assert main(["check", str(tmp_path / "a.wg")]) == 2
    assert capsys.readouterr().err.count("^") == 7


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("with(colour=1) { }", "unknown keyword 'colour'"),
        ("with(wire_radius=-1) { sphere(radius=1); sphere(radius=2) }", "must be positive"),
        ("for i in 1 to 3 { sphere s(radius=i) }", "give it or its part an index"),
        ("part p() { sphere s(radius=1) }; p(); port(on=s)", "did you mean 'p.s'"),
        ("part p(length) { }; p(lenth=1)", "did you mean 'length'"),
        ("part p(x { }\np(); p()", "expected"),
        ("frequency 1,5 GHz\nsphere(radius=lambda)", "decimal comma"),
        ("sphere(radius=1, center=(0,5, 0, 0))", "decimal comma"),
        ("let a = b; let b = a; sphere(radius=b)", "itself"),
        ("rotate(z) { }", "needs angle"),
        ("if 1 { }", "true or false"),
        ("if true { sphere(radius=1)", "never closed"),
        ("part p() { p(); p() }; p()", "nested deeper"),
        ("let f(x) = f(x) + f(x); let y = f(1)", "nested deeper"),
        ("let x = " + "(" * 999, "nested deeper"),
        ("scale(1e30) { scale(1e30) { } }", "size of numbers"),
        ("for i in 1 to 999 { for j in 1 to 999 { } }", "steps"),
        ("let f(n) = where(n < 1, 1, f(n - 1) + f(n - 1)); let x = f(50)", "steps"),
        ("for i in 1 to 200 { sphere(radius=1) }", "elements"),
    ],
)
def test_one_fault_gives_one_error(text, cause, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 50_000)
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 100)
    (fault,) = fault_in(text).errors
    assert cause in fault.message


@pytest.mark.parametrize("line", ["sphere(radius=q)\n", "sphere(radius=)\n"])
def test_errors_are_capped(line):
    assert len(fault_in(line * 100).errors) == limits.MAX_ERRORS


def test_control_characters_are_not_shown():
    assert "\x1b" not in str(fault_in("let x = \x1b[2J"))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-8-sig"])
def test_a_model_from_a_word_processor(tmp_path, encoding):
    text = YAGI.replace("-", "\u2212").replace(" MHz", "\u00a0mhz").replace("lambda", "λ").replace("\n", "\r\n")
    (tmp_path / "a.wg").write_bytes(text.replace("with", "WITH").replace("for ", "For\t").encode(encoding))
    assert wg.load(tmp_path / "a.wg").elements == wg.parse(YAGI).elements


PIECES = re.findall(r"\w+|.|\n", YAGI)
STRANGERS = ["if", "else", "let", "include", "scale", "rotate", "1e30", "2j", '"', ";", "^", "\0"]
WORDS = st.sampled_from([*sorted(set(PIECES)), *STRANGERS])
EXPRESSIONS = st.recursive(
    st.sampled_from(["0", "-1", "2.5", "1e30", "1e-320", "2j", "t", "t", "true", '"a"', "[]", "lambda", "(1, 2, 3)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "%", "^", "<", "==", "and", "or", "to", ",")]
            + [f"{name}({{}})" for name in ("sqrt", "tan", "exp", "norm", "sum", "min", "awg", "len", "f", "round")]
            + ["({}) mm", "({})[{}]", "(not {})", "where({}, {}, {})", "cross({}, {})", "[{} for t in {}]"]
        ),
        inner,
        inner,
        inner,
    ),
    max_leaves=8,
)
USES = [
    "sphere(radius=@)",
    "parametric_curve(position=(@, t, 0), t=(0, 1), wire_radius=1 mm)",
    "for i in @ { sphere s[i](radius=1) }",
    "rotate(@, angle=@) { scale(@) { sphere(radius=1) } }",
    "with(material=@, on=@) { sphere(radius=1); port() }",
]


def survives(text):
    with contextlib.suppress(wg.ModelError), pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MAX_STEPS", 100_000)
        assert isinstance(wg.parse(text), wg.Model)


@settings(derandomize=True, deadline=None, max_examples=250, database=None)
@given(st.lists(st.tuples(st.integers(0, len(PIECES) - 1), WORDS | st.text(max_size=3)), max_size=5))
def test_damaged_files_raise_only_model_errors(changes):
    survives("".join(dict(changes).get(place, piece) for place, piece in enumerate(PIECES)))


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.sampled_from(USES), EXPRESSIONS)
def test_any_expression_raises_only_model_errors(use, expression):
    survives("frequency 1 GHz; let t = 2; let f(x) = x * x\n" + use.replace("@", expression))
