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
        ("time (ticks),speed\n0,1\n", "--time"),
        ("time,sped\n0,1\n", "did you mean 'sped'"),
        ("time,Speed,SPEED\n0,1,2\n", "repeated"),
        ("time,speed\nticks,m/s\n0,1\n", "'ticks' is not a number"),
        ("time,speed\n-,1\n1,1\n", "line 2, column 'time'"),
        ("time,speed,speed\n0,1,2\n", "repeated"),
        ("time,speed\n0,1\n\n0,2\n", "line 4: the times must rise"),
        ("time,speed\n0,1\n,1\n", "line 3, column 'time': an empty cell"),
        ("time,speed\n0,\n1,\n", "empty in every row"),
        ("time,speed\n0,1\n#REF!,1\n", "line 3, column 'time'"),
        ("time,speed\n0,1\n1,nan\n", "line 3, column 'speed': 'nan' is not a number"),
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
    status, _, errors = run(PLAIN, formula="G speed = 1")
    assert status == 2
    assert errors.startswith("G speed = 1\n        ^\nError: formula: column 9: ")


@pytest.mark.parametrize(
    ("header", "first", "step", "words"),
    [
        ("Time [ms]", 0, 1000, "milliseconds, as the header says"),
        ("TimeUS", 52_000_000, 10**6, "microseconds, as the header says"),
        ("%time", 10**10, 10**9, "nanoseconds, as the header says"),
        ("stamp", 1_650_000_000_000, 1000, "milliseconds, since that makes its stamps Unix times"),
        ("t", 1_650_000_000_123_456_789, 10**9, "nanoseconds, since that makes its stamps Unix times"),
    ],
)
def test_a_window_is_in_seconds_whatever_the_clock(run, header, first, step, words):
    content = f"{header},h\n{first},1\n{first + step},1\n{first + 2 * step},8\n"
    status, output, _ = run(content, formula="G[0,2] h < 5")
    assert (status, "robustness -3 " in output, output.endswith(f"is read as {words}\n")) == (1, True, True)
    assert run(content, formula="G[0,1500ms] h < 5")[0] == 0


def test_a_unit_in_doubt_is_refused_only_if_the_verdict_depends_on_it(run):
    content = "timestamp,h\n7000000,1\n7250000,1\n7500000,8\n"
    status, output, errors = run(content, formula="G[0,1] h < 5")
    assert (status, output, "--time-unit" in errors) == (2, "", True)
    assert run(content, "--time-unit", "us", formula="G[0,1] h < 5")[0] == 1
    assert run(content, "--time-unit", "ms", formula="G[0,1] h < 5")[0] == 0
    for formula, verdict in (("G h < 5", 1), ("G[0,1] h < 9", 0)):
        status, output, _ = run(content, formula=formula)
        assert (status, "with the same verdict" in output) == (verdict, True)
    assert "not a unit of time" in run(content, "--time-unit", "ticks", formula="G h < 5")[2]


def test_nanoseconds_keep_their_last_digit(run):
    content = "timestamp,h\n" + "".join(f"{1_650_000_000_123_456_789 + k},{k}\n" for k in range(5))
    output = run(content, "--discrete", formula="G[0,3ns] h < 3")[1]
    assert "fails, at 1650000000.123456792 s" in output
    assert run(content, formula="G[0,2ns] h < 3")[0] == 0


def test_the_rounding_of_unix_floats_moves_no_sample_out_of_its_window(run):
    content = "t,h\n" + "".join(f"{1.7e9 + 0.37 + k * 0.1:.18e},{k}\n" for k in range(40))
    assert run(content, "--discrete", formula="G[0,3] F[0.3,0.3] h > 0")[0] == 0


@pytest.mark.parametrize("options", [(), ("--discrete",)])
@pytest.mark.parametrize(
    ("formula", "status"),
    [
        ("G gap > 0", 1),
        ("G gap >= 0", 0),
        ("F gap < 0", 1),
        ("G armed", 1),
        ("G(armed -> gap > 0)", 1),
        ("G(gear == 1 | gear == 3)", 0),
        ("G(gear >= 1 -> gap > 1)", 1),
        ("G(fall(armed) -> once[0,1] gear != 3)", 0),
        ("G(armed iff gear == 1)", 0),
    ],
)
def test_the_exit_status_is_the_boolean_verdict(run, formula, status, options):
    result = run("t,gap,armed,gear\n0,2,TRUE,1\n1,0,true,1\n2,2,False,3\n", *options, formula=formula)
    assert (result[0], result[1].split(":")[0]) == (status, "violated" if status else "satisfied")


def test_sparse_columns(run):
    content = "__time,a,gear\n0,1,\n1,,1\n2,3,\n3,,3\n4,9,\n"
    status, output, errors = run(content, formula="G[0,2.5](gear == 1 & a < 5)")
    assert (status, "'gear' has values only from 1 to 3 s" in errors) == (0, True)
    assert "robustness -1 " in run(content, formula="G[3,3] a < 5 & G gear > 0")[1]
    assert "robustness 1 " in run(content, "--discrete", formula="G[3,3] a < 5 & G gear > 0")[1]
    status, output, errors = run(content, formula="F[0,0.5] gear > 0 & G a > 0")
    assert (status, output, "'gear' has no value until 1 s" in errors) == (2, "", True)


def test_a_verdict_that_rests_on_a_column_before_it_began_is_refused(run):
    content = "__time,fire,armed\n0,0,\n2,1,\n3,0,\n10,,1\n11,,0\n"
    for formula in ("G(fire -> armed)", "G(fire -> once[0,5] armed > 0.5)"):
        status, output, errors = run(content, formula=formula)
        assert (status, output, "no value until 10 s, and the verdict depends" in errors) == (2, "", True)
    for formula, status in (("F armed", 0), ("G armed", 1), ("G[10,11](fire -> armed)", 0)):
        assert run(content, formula=formula)[0] == status
    assert run("__time,z,armed\n0,1,\n0.02,1,1\n5,1,0\n6,0,0\n", formula="G[0,4] armed & F z < 1")[0] == 0


def test_a_late_column_on_a_clock_in_doubt_names_the_option(run):
    content = "timestamp,x\n1000000,\n1004000,1\n1008000,2\n"
    assert "--time-unit" in run(content, formula="G[0,2] x < 5")[2]
    assert run(content, "--time-unit", "us", formula="G[0,2] x < 5")[0] == 0


def test_true_and_false_cells_hold_their_value(run):
    assert run("t,done\n0,false\n1,true\n", formula="F[0,0.9] done > 0.5")[0] == 1


def test_a_verdict_within_the_tolerance_gets_a_warning(run):
    assert "within the tolerance" in run("t,x\n0,-1\n1,2\n", formula="G x * x > 0")[2]
