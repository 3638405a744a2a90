import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90_core import frames

marks = st.sampled_from(frames.MARKS)
numbers = st.integers(0, 2**40)
texts = st.text(st.characters(min_codepoint=0x20, max_codepoint=0x7E), max_size=80)


def test_the_check_is_the_standard_crc32_of_all_before_the_star():
    def crc32(data):  # bit by bit, from the definition
        crc = 0xFFFFFFFF
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
        return crc ^ 0xFFFFFFFF

    assert crc32(b"123456789") == 0xCBF43926
    assert frames.encode(">", 7, "*IDN?") == b">7 *IDN?*%08X\n" % crc32(b">7 *IDN?")


@given(marks, numbers, texts)
def test_a_frame_comes_back_as_it_went(mark, number, text):
    assert frames.decode(frames.encode(mark, number, text)[:-1]) == (mark, number, text)


@given(marks, numbers, texts, st.data())
def test_a_changed_dropped_or_doubled_byte_is_noticed(mark, number, text, data):
    line = frames.encode(mark, number, text)[:-1]
    at = data.draw(st.integers(0, len(line) - 1))
    other = bytes([line[at] ^ data.draw(st.integers(1, 255))])
    for middle in (other, b"", line[at : at + 1] * 2):
        assert frames.decode(line[:at] + middle + line[at + 1 :]) is None


@given(st.binary(max_size=60))
def test_noise_is_no_frame(noise):
    assert frames.decode(noise) is None


@pytest.mark.parametrize("text", ["OUTP OFF\nOUTP ON", "\x03", "25 Ω"])
def test_only_printable_ascii_can_be_framed(text):
    with pytest.raises(ValueError, match="printable"):
        frames.encode(">", 1, text)
