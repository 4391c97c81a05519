import pytest
from sympy import Rational as R

import symrel as sr

HEADER = "from,to,probability,waiting_time\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + 'a,b,1,"gamma(shape=2.5, rate=4)"\n',
        HEADER + "a,b,100%,gamma(shape=2.5,rate=4)\n",
        "From;To;Probability;Waiting time\na;b;1,0;Gamma(Shape=2,5; Rate=4)\n",
        "from to probability waiting_time\na b 1 gamma(shape = 2.5, scale = 1/4)\n",
    ],
)
def test_a_waiting_time_is_read_however_it_is_typed(write, text):
    assert sr.read_flowgraph(write(text)).passage("a", "b").mean().exact() == R(5, 8)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,b,1,normal(mu=1)\n", "row 2: the law 'normal' is unknown"),
        ("a,b,1,\n", "row 2: give a branch either"),
        ('a,b,1,"fixed(time=1,250)"\n', "row 2.*decimals or thousands"),
        ("c,a,1,fixed(1)\na,b,0.6,fixed(1)\na,c,0.6,fixed(1)\n", "row 3.*state 'a' sum to 1.2"),
        ("a,b,1,fixed(time=__import__('os'))\n", "row 2: cannot read"),
        ("", "lists no branches"),
    ],
)
def test_a_bad_branch_is_named(write, rows, words):
    with pytest.raises(sr.InputError, match=words):
        sr.read_flowgraph(write(HEADER + rows))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,time\n1,2,0.5\n1,,3\n",
        "from,to,time,censored\n1,2,0.5,no\n1,2,3,yes\n",
        "id,from,to,years,status\n7,1,2,0.5,1\n7,1,3,0.5,0\n8,1,2,3,0\n8,1,3,3,0\n",
    ],
)
def test_each_way_to_mark_censoring_gives_the_same_stays(write, text):
    assert [(s.start, s.end, s.time) for s in sr.read_sojourns(write(text))] == [
        ("1", "2", R(1, 2)),
        ("1", None, 3),
    ]


def test_a_stay_that_the_model_lacks_names_its_row(write):
    with pytest.raises(sr.InputError, match="row 3: the state '9' is unknown"):
        sr.Flowgraph([(1, 2, 1)]).estimate(sr.read_sojourns(write("from,to,time\n1,2,1\n1,9,1\n")))


def test_states_that_look_alike_give_a_warning(write):
    with pytest.warns(sr.SymrelWarning, match="row 3: 'Up' and 'up'"):
        sr.read_flowgraph(write("from,to,rate\nup,down,1\ndown,Up,2\n"))


def test_a_comma_in_a_prior_separates_its_values(write):
    assert sr.read_priors(write("parameter,prior\np,beta(2,5)\n"))["p"].values == [2, 5]
