from aqspp.experiments.jobs.entry import main

main()
