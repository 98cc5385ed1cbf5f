def test_an_unknown_command_exits_2(cli):
    outcome = cli("nonsense")
    assert outcome.code == 2
    assert "nonsense" in outcome.err
