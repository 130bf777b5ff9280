from hscore.cli.main import main

main()
