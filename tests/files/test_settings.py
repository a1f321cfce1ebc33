"""Configuration, with its option chains, and load profiles."""

import pytest

from lasalle import LaSalleError
from lasalle.chains import read_chain
from lasalle.config import load_config
from ops.loadtest.profile import find_profile
from tests.files.samples import CONFIG, PROFILE


def test_case_and_pasted_text_make_no_difference(file):
    loose = CONFIG.replace("AAPL", "aapl").replace("XYZ", "xyz").replace("[settings]", "[Settings]")
    loose = loose.replace('option_tick = "standard"', "Option-Tick\xa0= \u201cStandard\u201d").replace("open", "OPEN")
    assert load_config(file(loose)) == load_config(file(CONFIG))
    assert load_config(file('settings.stock_tick = "$0.05"')).defaults == {"*": {"stock_tick": "0.05"}}
    assert find_profile(str(file(PROFILE.upper()))) == find_profile(str(file(PROFILE)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n[setings]\ncoa = true", r"did you mean settings\? \(at line 2\)"),
        ("[roots.XYZ]\ncoa = true\nstock_tik = 1\nhal = true", r"in \[roots.XYZ\].*did you mean stock_tick.*line 3"),
        ("[firms.A]\nmax_qtty = 1", "did you mean max_qty.*line 2"),
        ("[schedule]\nclos = 1", "did you mean close.*line 2"),
        ('symbols = [\n"A",\n"B!",\n"C",\n]', "symbol must be.*line 3"),
        ("coa = true", r"put it under the heading \[settings\]"),
        ("[roots.BRK.B]\ncoa = true", r'write \[roots."BRK.B"\]'),
        ("[roots.XYZ]\n[roots.xyz]", "XYZ has a table already.*line 2"),
        ('[settings]\nstock_tick = "1,250"', "stock_tick must be a decimal.*line 2"),
        ("symbols = 'AAPL'", "must be a list"),
        ("roots = 5", "a table for each"),
        ("x = ", "line 1|end of document"),
        pytest.param("x = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_configuration_names_line_and_cause(file, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        load_config(file(content))


def test_a_bad_profile_names_its_line(file):
    with pytest.raises(LaSalleError, match=r"did you mean skew\? \(at line 3\)"):
        find_profile(str(file(PROFILE.replace("skew", "skw"))))


@pytest.mark.parametrize(
    "content",
    [
        "XYZ270319C00045000\nxyz   270319p00007500\n",
        "The chain\nbid,contractSymbol\n1,XYZ270319C00045000\n2,XYZ270319P00007500",
        "Strike;Type;Symbol;Expiration\n45;Call;XYZ;2027-03-19\n7,5;P;xyz;20270319",
        "symbol,expiry,type,strike\nXYZ270319C00045000,3/19/27,call,45\nXYZ,3/19/2027,Puts,$7.50",
    ],
)
def test_a_chain_lists_its_series_and_their_stock(file, content):
    file(content, "chain.csv")
    listed = load_config(file('symbols = ["AAPL"]\nchains = ["chain.csv"]')).listed
    assert listed == ["AAPL", "XYZ", "XYZ270319C00045000", "XYZ270319P00007500"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("XYZ271319C00045000\nXYZ270319C00045000", "line 1: symbol .* no date"),
        ("XYZ270319C0004500O\nXYZ270319C00045000", "line 1: symbol must be"),
        ("root,expiry,right,strike\nXYZ,3/4/2027,C,45", "line 2: expiry must be"),
        ("symbol,expiry,right,strke\nXYZ,2027-03-19,C,45", "line 2: .*the header lacks strike"),
        ("root,expiry,right,strke\nXYZ,2027-03-19,C,45", "line 1 lacks strike .*did you mean strike"),
        ("a,b\n1,2", "lists no series"),
    ],
)
def test_a_bad_chain_names_line_and_cause(file, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        read_chain(file(content))
