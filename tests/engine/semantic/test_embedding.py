import json
import shutil
import sys

import numpy as np
import pytest

import surfrank
from pages import found, html, write_pages
from surfrank.semantic import files
from surfrank.semantic.encoder import Encoder

PAGES = {
    "dog": html("<h2>Walks</h2><p>Puppies need exercise.<h2>Food</h2><p>Give them bones.", "Dogs"),
    "car": html("<p>Change engine oil yearly.", "Cars"),
    "tax": html("<p>Declare your income before April.", "Returns"),
    "bread": html("<p>Knead dough, then bake.", "Loaves"),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_pages(tmp_path / "site", PAGES)


@pytest.fixture
def own_model(tmp_path, model_folder):
    (tmp_path / "model").mkdir()
    shutil.copy(model_folder / "tokenizer.json", tmp_path / "model")
    shutil.copy(model_folder / "onnx/model_quantized.onnx", tmp_path / "model/model.onnx")
    return tmp_path / "model"


@pytest.fixture
def embedded(monkeypatch):
    """The texts that the model has been given."""
    texts, section = [], Encoder.section

    def spy(encoder, label, text):
        texts.append(text)
        return section(encoder, label, text)

    monkeypatch.setattr(Encoder, "section", spy)
    return texts


def runs(db):
    with surfrank.open(db) as site:
        return site.run(["canine pet", "automobile", "feline"], model="semantic")


def test_similarities_are_those_that_sentence_transformers_publishes():
    """The quickstart at sbert.net gives them for this model in full precision."""
    sentences = ["The weather is lovely today.", "It's so sunny outside!", "He drove to the stadium."]
    vectors = np.array(list(map(Encoder(files.DEFAULT_MODEL).query, sentences)), float)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    assert (vectors @ vectors.T)[np.triu_indices(3, 1)] == pytest.approx([0.6660, 0.1046, 0.1411], abs=0.03)


def test_an_update_embeds_only_changed_sections_and_ends_as_a_fresh_build_does(folder, embedded):
    surfrank.index(folder, embed=True)
    assert len(embedded) == 5
    embedded.clear()
    (folder / "car.html").unlink()
    write_pages(folder, {"dog": PAGES["dog"].replace("bones", "meat"), "cat": html("<p>Kittens purr.", "Cats")})
    surfrank.index()
    assert sorted(embedded) == ["Give them meat.", "Kittens purr."]
    surfrank.index(folder, db="fresh.db", embed=True)
    assert runs("surfrank.db") == runs("fresh.db")


def test_a_model_in_a_folder_is_found_again_from_elsewhere(folder, own_model, tmp_path, monkeypatch):
    surfrank.index(folder, embed="model")
    monkeypatch.chdir(folder)
    with surfrank.open(tmp_path / "surfrank.db") as site:
        assert found(site, "canine pet", model="semantic")[0] == "dog"


def test_a_changed_model_is_noticed_and_embeds_everything_again(folder, own_model, embedded):
    surfrank.index(folder, embed=own_model)
    before = runs("surfrank.db")
    (own_model / "1_Pooling").mkdir()
    (own_model / "1_Pooling/config.json").write_text(json.dumps({"pooling_mode_cls_token": True}))
    with pytest.raises(surfrank.SurfrankError, match="has changed since the index was built"):
        runs("surfrank.db")
    surfrank.index()
    assert len(embedded) == 10
    assert runs("surfrank.db") != before


def test_only_semantic_searches_need_the_model(folder, own_model):
    surfrank.index(folder, embed=own_model)
    shutil.rmtree(own_model)
    with surfrank.open() as site:
        assert found(site, "bones") == ["dog"]
        with pytest.raises(surfrank.SurfrankError, match="model is not a folder"):
            site.search("bones", model="hybrid")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("model.onnx", b"cut short", "can't be run as a sentence model"),
        ("tokenizer.json", b"{", "can't be run as a sentence model"),
        ("tokenizer.json", None, "lacks a sentence model's files"),
    ],
)
def test_a_broken_model_is_one_line_and_the_index_stays(cli, folder, own_model, tmp_path, name, content, message):
    surfrank.index(folder)
    before = (tmp_path / "surfrank.db").read_bytes()
    (own_model / name).unlink()
    if content:
        (own_model / name).write_bytes(content)
    result = cli("index", "--embed-model", own_model)
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr
    assert (tmp_path / "surfrank.db").read_bytes() == before


def test_a_missing_extra_names_the_install_command(cli, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    result = cli("index", folder, "--embed")
    assert result.exit_code == 1
    assert 'pip install ".[semantic]"' in result.stderr
