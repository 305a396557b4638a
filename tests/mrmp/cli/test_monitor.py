"""`mrmp monitor`, on files as people save them."""

import pytest

from mrmp.cli import main

PLAIN = "time,speed,note\n0,0.5,\n1,2.5,a\n2,0.5,b\n"
REPORT = """violated: robustness -1 (3 samples, from 0 to 2 s)
  G(speed < 1.5) fails by 1, from 0.5 to 1.5 s
"""


@pytest.fixture
def run(tmp_path, capsys):
    def command(content, *options, formula="G speed < 1.5 & F speed > 0"):
        path = tmp_path / "trace.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(SystemExit) as stopped:
            main(["monitor", formula, str(path), *options])
        return stopped.value.code, *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.upper(),
        PLAIN.replace("note", "note\n[s],[m/s],"),
        f"```csv\n{PLAIN}```\n",
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        'time,speed\n0,"0,5"\n1,"2,5"\n2,"0,5"',
        "Speed over time, run 3\n\n" + PLAIN.replace("\n", ",\n,,,\n"),
        "# t speed\n0.0e+00 5.0e-01\n# a remark\n  1   2.5\n2 .5\n",
        'T, "speed", Time (s)\n20, 0.5, 0\n19, 2.5, 1\n18, 0.5, 2\n',
        PLAIN.replace(",a", ',"two\nlines, quoted"'),
    ],
)
def test_every_form_of_a_file_gives_the_same_report(run, content):
    assert run(content) == (1, REPORT, "")


def test_options(run):
    assert run(PLAIN.replace("time", "clock"), "--time", "clock") == (1, REPORT, "")
    assert run(PLAIN, "--discrete")[1].endswith("fails by 1, at 1 s\n")
    assert "robustness 1250 " in run("t;x\n0;1,250\n", "--decimal", ".", formula="x > 0")[1]
    assert "robustness 1.25 " in run("t;x\n0;1,250\n", "--decimal", ",", formula="x > 0")[1]
    assert "robustness -1250.5 " in run("t;x\n0;−1.250,5\n", formula="x > 0")[1]


def test_another_letter_case_loses_no_axis_and_is_never_the_time(run):
    assert "robustness 5 " in run("t,A.X,A.Y,b.x,b.Y\n0,0,0,3,4\n", formula="dist(a, b) > 0")[1]
    assert "no column 'T'" in run("t,x\n0,1\n", formula="T < 30")[2]


def test_a_short_trace_that_satisfies(run):
    status, output, errors = run(PLAIN, formula="G[0,9] speed <= 2.5")
    assert (status, output) == (0, "satisfied: robustness 0 (3 samples, from 0 to 2 s)\n")
    assert errors.endswith("looks 9 s ahead, but the trace lasts 2 s; its last values are held\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (b"PK\x03\x04\0\0\xff", "give a CSV file"),
        ("time,speed\n", "no rows"),
        ("0,1\n1,2\n", "--time"),
        ("time_ms,speed\n0,1\n", "--time"),
        ("time (ms),speed\n0,1\n", "--time"),
        ("time,sped\n0,1\n", "did you mean 'sped'"),
        ("time,Speed,SPEED\n0,1,2\n", "repeated"),
        ("time,speed\nms,m/s\n0,1\n", "'ms' is not a number; write seconds"),
        ("time,speed\n-,1\n1,1\n", "line 2, column 'time'"),
        ("time,speed,speed\n0,1,2\n", "repeated"),
        ("time,speed\n0,1\n\n0,2\n", "line 4: the times must rise"),
        ("time,speed\n0,1\n1,\n", "line 3, column 'speed': an empty cell"),
        ("time,speed\n0,1\n#REF!,1\n", "line 3, column 'time'"),
        ("time,speed\n0,1\n1,nan\n", "NaN at time 1"),
        ("time,speed\n0,1,5\n", "line 2: the header has 2 cells"),
        ("time;speed\n0;1,250\n", "--decimal"),
        ("time;speed\n0;1,5\n1;2.5\n", "one mark throughout"),
        ('time,speed,note\n0,1,"open\n1,9,\n', "line 2: a quoted cell"),
    ],
)
def test_a_faulty_file_is_refused(run, content, words):
    status, output, errors = run(content)
    assert (status, output) == (2, "")
    assert words in errors


def test_a_syntax_error_is_pointed_at(run):
    status, _, errors = run(PLAIN, formula="G speed == 1")
    assert status == 2
    assert errors.startswith("G speed == 1\n        ^\nError: formula: column 9: ")
