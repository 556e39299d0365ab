"""Configuration, commands, schedule, planning, backtest, publishing and the demo."""
