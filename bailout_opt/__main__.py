from bailout_opt.cli import main

main()
