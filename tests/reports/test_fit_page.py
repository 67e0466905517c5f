import re

from tests.support.pages import svg_texts


def test_the_picture_rounds_each_figure_as_its_sentence_does(cli, interests):
    page = cli("fit", *interests, "--taste-by", "interest", "--format", "html").out
    said = re.findall(r"([\d.,]+) times as readily", page)
    assert len(said) == 5
    assert sorted(re.findall(r"× ([\d.,]+)", svg_texts(page)[0])) == sorted(said)
