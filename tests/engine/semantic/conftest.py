import pytest

import needs
from surfrank import SurfrankError
from surfrank.semantic import files


@pytest.fixture(scope="session", autouse=True)
def model_folder():
    """The default model, which is downloaded once into the Hugging Face cache."""
    pytest.importorskip("onnxruntime")
    try:
        return files.locate(files.DEFAULT_MODEL)[0]
    except SurfrankError as error:
        return needs.missing(str(error))
