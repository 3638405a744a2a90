from t90.cli import main

main()
