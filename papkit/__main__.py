from papkit.cli import main

# Worker processes import this module too, where they are spawned.
if __name__ == "__main__":
    main()
