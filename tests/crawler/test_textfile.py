import contextlib
import gzip
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surfrank_crawler.textfile import open_text
from surfrank_index.errors import SurfrankError

TEXTS = ["1\tcafé 𝄞\n2\tkiln\n", "1\t北京大学图书馆的开放时间是什么时候以及如何办理借书证呢\n", "a\n", "شبکه\tوب\n"]


def read(path):
    with open_text(path) as file:
        return file.read()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_unicode_form_reads_as_the_clean_file(tmp_path, encoding, mark, pack):
    for text in TEXTS:
        for newline in ("\n", "\r\n", "\r"):
            (tmp_path / "f").write_bytes(pack((mark + text.replace("\n", newline)).encode(encoding)))
            assert read(tmp_path / "f") == text


def test_characters_survive_the_edges_of_chunks(tmp_path):
    text = "é𝄞x\n" * 50_000
    for encoding in ("utf-8", "utf-16"):
        (tmp_path / "f").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert read(tmp_path / "f") == text


def test_files_joined_with_cat_lose_every_mark(tmp_path):
    (tmp_path / "f").write_bytes("a\n".encode("utf-8-sig") + "b\n\x1a".encode("utf-8-sig"))
    assert read(tmp_path / "f") == "a\nb\n"


def test_a_stray_nul_does_not_make_a_file_utf16(tmp_path):
    text = "1\tred kite\0\n2\tblue jay and other birds\n"
    (tmp_path / "f").write_text(text)
    assert read(tmp_path / "f") == text


def test_a_pipe_can_be_read():
    reader, writer = os.pipe()
    os.write(writer, gzip.compress("café\n".encode("utf-16")))
    os.close(writer)
    assert read(f"/dev/fd/{reader}") == "café\n"
    os.close(reader)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tea\r\n" * 40_000 + "café\r\n".encode("cp1252"), "f line 40001: byte 0xE9 is not UTF-8.*Save the file as"),
        (gzip.compress(os.urandom(500).hex().encode())[:-20], "damaged or cut short"),
        (b"PK\x03\x04workbook", "Save it as CSV"),
    ],
    ids=["code page", "cut gzip", "workbook"],
)
def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(SurfrankError, match=message):
        read(tmp_path / "f")


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(SurfrankError, match="absent: no such file"):
        open_text(tmp_path / "absent")
    with pytest.raises(SurfrankError, match="is a folder"):
        open_text(tmp_path)


@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"\0\0\xfe\xff"]), st.binary())
def test_any_bytes_give_clean_text_or_a_message(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "bytes"
    path.write_bytes(start + rest)
    with contextlib.suppress(SurfrankError):
        assert not {"\r", "\ufeff"} & set(read(path))
