from papkit.plan import columns
from tests.support.plans import plan_with

STUDY = plan_with(
    design={"unit": "id", "blocks": "site", "received": "took"},
    sample="wave == 1",
    data={"join": [{"file": "sites.csv", "by": {"site_key": "key"}}]},
    variables={"z": "arm == 'cash'", "gain": "post - pre", "rich": "log(income) > 9", "spare": "unread"},
    indices={"health": {"items": ["sick", "gain"]}},
    baseline=["age"],
    analyses=[
        {"outcome": "gain", "covariates": ["pre"], "moderator": "rich", "exclude": "cheated"},
        {"outcome": "health", "estimand": "cace"},
    ],
)


def test_reached_follows_indices_and_variables():
    assert columns.reached(STUDY.stated, ["health"]) == ("health", "sick", "gain", "post", "pre")


def test_an_analysis_names_only_what_it_uses():
    first, second = (set(columns.analysis_names(STUDY, settings)) for settings in STUDY.analyses)
    design = {"z", "id", "site", "wave"}
    assert first == {*design, "gain", "pre", "rich", "cheated"}
    assert second == {*design, "health", "took", "age"}


def test_the_files_columns_by_role():
    before = {"site", "age", "pre", "income", "wave"}
    assert set(columns.pretreatment_columns(STUDY)) == before
    assert set(columns.outcome_columns(STUDY)) == {"post", "sick"}
    assert set(columns.file_columns(STUDY)) == {
        *before,
        "post",
        "sick",
        "arm",
        "id",
        "took",
        "cheated",
        "site_key",
    }


def test_where_the_balance_test_gets_its_covariates():
    own = {"covariates": ["c"]}
    found = [
        plan_with(own, balance={"covariates": ["a"]}, baseline=["my b"]),
        plan_with(own, baseline=["my b"], past_turnout=["v"], covariates=["t"]),
        plan_with(own, covariates=["t"]),
        plan_with({"estimator": "offset", "covariates": ["c", "c * z"]}),
    ]
    assert list(map(columns.balance_covariates, found)) == [("a",), ("`my b`", "v"), ("t",), ("c",)]
