from whisperer_sim.cli.main import main

main()
