"""An unofficial test server that plays MarketFactory's Whisperer Feed Handler."""
