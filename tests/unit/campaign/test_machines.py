import subprocess
import sys

import pytest

from hil.campaign.machine import Machine
from hil.errors import InputError


def test_a_machine_has_a_count_and_options_for_ssh():
    machine = Machine.parse("16*ssh=-p 2222 ci@big.example//ssh_config=/etc/ours")
    assert (machine.jobs, machine.host) == (16, "-p 2222 ci@big.example")
    *_, flag, config, _, port, host, line = machine.command("pass")
    assert (flag, config, port, host) == ("-F", "/etc/ours", "2222", "ci@big.example")
    assert line == "python -c pass"


def test_its_python_runs_in_the_folder_and_with_the_variables_and_niceness_named(tmp_path):
    keys = f"//python={sys.executable}//chdir=it's new//env:SAID=a b=c//nice=19"
    code = "import os; print(os.getcwd(), os.environ['SAID'], os.nice(0), sep='|')"
    line = Machine.parse(f"big.example{keys}").command(code)[-1]
    said = subprocess.check_output(["sh", "-c", line], cwd=tmp_path, text=True)
    assert said == f"{tmp_path}/it's new|a b=c|19\n"


@pytest.mark.parametrize("text", ["", " big.example", "//python=/usr/bin/python3"])
def test_a_machine_needs_a_host(text):
    with pytest.raises(InputError, match="should be"):
        Machine.parse(text)
