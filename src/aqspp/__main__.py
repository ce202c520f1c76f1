from aqspp.cli.main import main

main()
