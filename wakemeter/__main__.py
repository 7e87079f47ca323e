from wakemeter.cli.main import main

main()
