from shopsearch.cli import run_process

run_process()
