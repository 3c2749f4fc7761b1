from chamberwatch.shadowing import refuse_if_hidden

if __name__ == "__main__":
    refuse_if_hidden("rules")  # `python -m` looks in the working folder first
    from chamberwatch.cli import main

    main()
