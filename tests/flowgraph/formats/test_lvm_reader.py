import pytest

from flowgraph.model.errors import InputError


def lvm(*segments, x="One", separator="\t"):
    """Each segment is (Samples, Delta_X of each channel, rows)."""
    lines = ["LabVIEW Measurement|", "Decimal_Separator|.", f"X_Columns|{x}", "***End_of_Header***"]
    for samples, deltas, rows in segments:
        lines += ["|", "Channels|2||", f"Samples|{samples}|{samples}|", "Y_Unit_Label|Volts|g|"]
        lines += [f"Delta_X|{deltas}|", "***End_of_Header***|||", "X_Value|a|b|Comment", *rows]
    return "\r\n".join(lines).replace("|", separator) + "\r\n"


@pytest.mark.parametrize("separator", ["\t", ","])
def test_segments_are_joined(text, separator):
    first = (2, "0.002778|0.002778", ["0.000000|1.5|5.5|a remark", "0.002778|2.5|6.5"])
    second = (2, "0.002778|0.002778", ["0.000000|3.5|7.5", "0.002778|4.5|8.5"])
    found = text(lvm(first, second, separator=separator), "a", "b", name="a.lvm")
    assert (found.rate, found.unit) == (360, "V")
    assert found.table.tolist() == [[1.5, 2.5, 3.5, 4.5], [5.5, 6.5, 7.5, 8.5]]


def test_a_segment_of_another_rate_is_refused(text):
    rows = ["|1.5|5.5", "|2.5|6.5"]
    with pytest.raises(InputError, match="line 18: this segment has"):
        text(lvm((2, "0.1|0.1", rows), (2, "0.2|0.2", rows), x="No"), name="a.lvm")


def test_single_values_are_timed_by_their_x_column(text):
    rows = [f"{n / 100:.6f}|{n % 3}.5|0.0" for n in range(50)]
    assert text(lvm((1, "1.000000|1.000000", rows)), name="a.lvm").rate == 100


def test_channels_of_different_rates(text):
    segment = (2, "0.1|0.2", ["|1.5|5.5", "|2.5|"])
    content = lvm(segment, segment, x="No")
    slow = text(content, "b", name="a.lvm")
    assert (slow.rate, slow.values.tolist()) == (5, [5.5, 5.5])
    with pytest.raises(InputError, match="differ in rate"):
        text(content, "a", "b", name="a.lvm")


def test_a_file_without_headers_is_plain_text(text):
    assert text("0.000\t1.5\n0.004\t2.5\n0.008\t1.5\n0.012\t2.5\n", name="a.lvm").rate == 250


def test_an_empty_channel(data, load):
    with pytest.raises(InputError, match="channel 'Untitled' is empty"):
        load(data / "files" / "with_empty_fields.lvm", "Untitled")
