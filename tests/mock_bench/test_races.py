import race_campaign


def test_operators_and_faults_at_the_same_time_leave_the_bench_off_and_the_data_whole(tmp_path):
    outcome = race_campaign.run_test(1, tmp_path, seconds=10)
    assert outcome.problems == []
    assert outcome.tests > 0 and outcome.calls["status"] > 0
