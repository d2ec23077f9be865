from tests.properties.dice import LONG, passed


def pytest_terminal_summary(terminalreporter):
    if LONG and passed:
        terminalreporter.write_line(f"{passed.total()} random problems passed")
