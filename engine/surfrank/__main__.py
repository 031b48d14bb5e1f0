from surfrank.cli import main

main(prog_name="surfrank")
