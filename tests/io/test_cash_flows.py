import pytest

from longevity.errors import InputError
from longevity.io.cash_flows import read_cash_flows
from tests.io.samples import write


def test_amounts_at_one_time_add_up(tmp_path):
    file = write(tmp_path, "flows.csv", "Looptijd;Kasstroom\n0,5;€ 1.200,50\n10;300\n10;-100\n")
    assert read_cash_flows(file) == {0.5: 1200.5, 10: 200}


def test_a_calendar_year_is_not_a_time(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*not a calendar year"):
        read_cash_flows(write(tmp_path, "flows.csv", "time,amount\n2030,100\n"))
