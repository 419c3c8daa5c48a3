"""The map, the report and the server behind them."""
