from html.parser import HTMLParser

import pytest

import dopframe


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def page():
    """Reads HTML into its tags, attribute names and text."""
    return Page


@pytest.fixture
def telescope(tmp_path):
    """A plain model under which "with a telescope" has two attachments."""
    trees = [
        "(S (NP she) (VP (VP (V saw) (NP it)) (PP (P with) (NP glasses))))",
        "(S (NP he) (VP (V wore) (NP (NP jeans) (PP (P with) (NP holes)))))",
        "(S (NP he) (VP (V saw) (NP jeans)))",
    ]
    (tmp_path / "bank.mrg").write_text("\n".join(trees))
    path = tmp_path / "plain.dop"
    dopframe.train("syntax", tmp_path / "bank.mrg", representation="plain").save(path)
    return path
