from mindelec_mad.runtime.progress import progress_bar


def test_a_log_file_gets_whole_lines(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    with progress_bar("work", 3) as bar:
        bar.delay = bar.mininterval = 0
        for _ in range(3):
            bar.update()
    log = capsys.readouterr().err
    assert "\r" not in log and "\x1b" not in log
    assert [line.startswith("work:") for line in log.splitlines()] == [True] * 3
