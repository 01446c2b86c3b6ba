import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from flowgraph.formats.text import files as text_files
from flowgraph.model.errors import InputError

NAN = np.nan
seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@st.composite
def saved_tables(draw):
    """A table of known values, and one of the many ways to save it."""
    random = np.random.default_rng(draw(st.integers(0, 999)))
    width, length = draw(st.integers(1, 3)), draw(st.integers(30, 80))
    decimals = draw(st.sampled_from([0, 1, 3, 6]))
    scale = draw(st.sampled_from([1, 300, 1e5])) if decimals else 300
    values = random.normal(0, scale, (width, length)).round(decimals)
    timed = draw(st.booleans())
    separator = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]))
    quote = draw(st.sampled_from(["", "", '"']))
    mark = draw(st.sampled_from(".,")) if "," not in separator or quote else "."
    if separator.strip(" ") and width + timed > 1 and draw(st.booleans()):
        values[-1, random.integers(1, length - 1, 2)] = NAN
    columns = [[f"{v:.{decimals}f}".replace("nan", "") for v in column] for column in values]
    names = ["ECG (µV)", "Résp", "x"][:width]
    if timed:
        columns.insert(0, [f"{i / 250:.3f}" for i in range(length)])
        names.insert(0, "Time (s)")
    case = draw(st.sampled_from([str, str.lower]))
    end = draw(st.sampled_from(["", separator]))
    lines = [
        separator.join(quote + cell.replace(".", mark) + quote for cell in row) + end
        for row in [map(case, names), *zip(*columns, strict=True)]
    ]
    for place in draw(st.lists(st.integers(0, length), max_size=3)):
        lines.insert(place, draw(st.sampled_from(["", "  ", "# a remark"])))
    title = draw(st.sampled_from([[], ["Ward 3, bed 12", ""], ["Age;45", "Date: 2024-03-04"]]))
    line_break = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    # Without its line break, a last whole number that is shorter than all above it counts as cut.
    *above, last = (len(cell.lstrip("-")) for cell in columns[-1][-40:] if cell)
    looks_cut = not decimals and last < min(above)
    content = line_break.join(title + lines) + draw(
        st.sampled_from([line_break * looks_cut, line_break])
    )
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
    return content, draw(st.sampled_from(encodings)), timed, values


@settings(seeded, max_examples=150)
@given(saved_tables(), st.sampled_from([257, 1 << 18]))
def test_any_way_of_saving_reads_like_the_clean_file(text, monkeypatch, saved, block):
    content, encoding, timed, values = saved
    monkeypatch.setattr(text_files, "BLOCK_BYTES", block)
    found = text(content, *range(len(values)), rate=None if timed else 250, encoding=encoding)
    assert (found.name.lower(), found.unit, found.rate) == ("ecg", "µV", 250)
    assert_array_equal(found.table, values)


@settings(seeded, max_examples=200)
@given(st.lists(st.sampled_from([*"0019.,;\t \n\n\n-e\"'#:µ", "time", "nan", "1e999", "12:00"])))
def test_any_text_is_read_or_refused_in_plain_words(text, pieces):
    try:
        assert text("".join(pieces), rate=1).table.dtype == np.float64
    except InputError as error:
        assert error.__cause__ is None  # not some exception, passed on as "damaged"


@settings(seeded, max_examples=60)
@given(st.integers(1, 40))
def test_a_file_cut_anywhere_gives_only_true_values(text, cut):
    values = np.random.default_rng(0).normal(0, 9, 60).round(3)
    content = "time,ecg\n" + "".join(f"{i / 250:.3f},{v:.3f}\n" for i, v in enumerate(values))
    found = text(content[:-cut])
    assert len(found.values) >= 56
    assert_array_equal(found.values, values[: len(found.values)])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0,5\n-0,25\n1,5\n", [0.5, -0.25, 1.5]),
        ("ecg\n1,5\n1,25\n", [1.5, 1.25]),
        ("0,975\n1,976\n2,974\n3,975\n", [975, 976, 974, 975]),
        ("".join(f"{n},146.5\n" for n in range(1, 9)), [146.5] * 8),
        ("3,1.5,-2,7\n", [3, 1.5, -2, 7]),
        ("ecg\n3;1,5;;7", [3, 1.5, NAN, 7]),
        ("[3, 1.5, -2]", [3, 1.5, -2]),
        ("3 1 2 5\n\n", [3, 1, 2, 5]),
        ('ecg\n975\n"1,024"\n980\n990\n', [975, 1024, 980, 990]),
        ("ecg;b\n1.234,5;1\n2,5;3\n", [1234.5, 2.5]),
        ('ecg\n1\n""\nNaN\n#N/A\n2\n', [1, NAN, NAN, NAN, 2]),
        ("ecg,b\n1,2\n,\n3,4\n,\n", [1, NAN, 3]),
        ("time,ecg\n0,1\n,\n0.01,3\n", [1, 3]),
        (",0\n0,0.5\n1,0.25\n2,0.5\n3,1.0\n", [0.5, 0.25, 0.5, 1]),
        ('ecg,note\n1.0,\n2.0,"up, 3"\n3.0,ok\n', [1, 2, 3]),
        ("ecg,b\n1.5,2\necg,b\n3.5,4\nEnd of data\n", [1.5, 3.5]),
        ("ecg,b\n1.5,2\n3.5,oops\n4.5,1\n", [1.5, 3.5, 4.5]),
        ("1\n−2\n３\n\0\0\0\0", [1, -2, 3]),
        ("time,ecg\n", []),
        ("0,1\n0.0,1.5\n0.01,0.5\n0.02,1.5\n0.03,0.5\n", [1.5, 0.5, 1.5, 0.5]),
        ("min\tCH1\n\t3\n0\t1.5\n0.1\t0.5\n0.2\t1.5\n", [1.5, 0.5, 1.5]),
        ("ChannelTitle=\tPulse\tECG\nRange=\t10 V\t2 mV\n0\t1.5\t2.5\n0.01\t1\t2\n", [2.5, 2]),
    ],
)
def test_readings(text, content, expected):
    assert_array_equal(text(content, rate=100).values, expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3,25\n3,75\n2,5\n", "line 1: '3,25' could be two columns or one number"),
        ("time,ecg\n0,004,1,25\n0,008,1,5\n", "line 2: commas seem to be both"),
        ('ecg,b\n"1,024",1\n"1,100",2\n', "line 2: '1,024' could have a decimal comma"),
        ("ecg\n1\n2\nlead off\n3\n", "line 4: 'lead off' is not a number"),
        ("ecg\n1\n1_0\n3\n", "line 3: '1_0' is not a number"),
        ("ecg,b\n1.5,2\n3\n5,6\n7,8\n", "line 3: it has 1 cell,"),
        ("ecg,b\n1.5,2\n3,4,5\n5,6\n7,8\n", "line 3: it has 3 cells"),
        (("1.5," * 99 + "1\n") * 2, "a channel on each line"),
        (("1.5," * 99_999 + "1\n") * 2, "a channel on each line"),
        ("a," * 2000 + "a\n" + ("1.5," * 2000 + "1\n") * 3, "limit is 1024"),
        ("1\n" * 200_000 + "1" * (2 << 20), "line 200001 is longer than the limit"),
    ],
    ids=range(11),
)
def test_what_is_in_doubt_is_refused(text, content, cause):
    with pytest.raises(InputError, match=cause):
        text(content, rate=100)


def test_a_long_line_of_values_is_streamed(text):
    values = np.random.default_rng(0).normal(size=200_000).round(4)
    assert_array_equal(text(",".join(map(str, values)), rate=1).values, values)


def test_an_empty_channel_is_named_as_such(text):
    content = "a,b\n,1.5\n,2.5\n"
    assert text(content, rate=1).name == "b"
    with pytest.raises(InputError, match="channel 'a' is empty"):
        text(content, "a", rate=1)


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("fs=360", 360),
        ("Sample rate: 1,000 Hz", 1000),
        ("Sampling frequency: 2 kHz", 2000),
        ('Abtastrate,"512,41 Hertz"', 512.41),
        ("Interval=\t0.002778 s", 360),
        ("2 msec/sample", 500),
        ("Heart rate: 72", None),
        ("Notch filter: 50 Hz", None),
        ("Sample rate: 513,625 Hz", None),
        ("fs=360\nfs=250", None),
    ],
)
def test_the_rate_in_a_header(text, line, rate):
    content = f"{line}\n0.5\n0.25\n"
    if rate:
        assert text(content).rate == rate
    else:
        with pytest.raises(InputError, match="--rate"):
            text(content)


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("time,ecg [uV]", "ecg", "µV"),
        ("t_s,ecg_mV", "ecg_mV", "mV"),
        ("Time,Lead II\n(s),(Volts)", "Lead II", "V"),
        ("Unit: mV\n# time,probe (left)", "probe (left)", "mV"),
        ("time,mV", "mV", "mV"),
    ],
)
def test_names_and_units(text, header, name, unit):
    found = text(f"{header}\n0,1.5\n0.004,2.5\n")
    assert (found.name, found.unit, found.rate) == (name, unit, 250)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Отведение"), ("cp932", "心電図の誘導")])
def test_other_code_pages(text, encoding, name):
    assert text(f"time,{name}\n0,1.5\n0.004,2\n", encoding=encoding).name == name
