import pytest

from longevity.errors import InputError, LongevityWarning
from longevity.io.sources import load_model, load_table


def test_a_table_is_read_from_a_file(tmp_path):
    (tmp_path / "fund.csv").write_text("age,qx\n60,0.01\n61,0.02\n")
    assert load_table(tmp_path / "fund.csv", "male").q.tolist() == [0.01, 0.02]


def test_a_model_serves_as_a_table_but_not_the_reverse():
    assert load_table("ag2014", "female").cohort_life_expectancy(0, 2014) == pytest.approx(92.25, abs=0.005)
    with pytest.raises(InputError, match="a table, not a model"):
        load_model("hs")


def test_a_table_for_the_other_sex_is_flagged():
    with pytest.warns(LongevityWarning, match="used for female lives"):
        assert load_table("hs", "female").sex == "male"
