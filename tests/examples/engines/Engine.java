import java.math.BigDecimal;
import java.util.Map;

class Engine {
    Engine(String host, int port, String user, String password, String target, int heartbeat, String store) {
        say(host, "" + port, user, password, target, "" + heartbeat, store);
    }

    void say(String... words) { System.out.println(String.join(" ", words)); }
    void start() { say("start"); }
    void logOut() { say("log_out"); }
    void logOnToVenue() { say("log_on_to_venue"); }
    void buyAtMarket(String symbol, String amount) { say("buy_at_market", symbol, amount); }
    void buyAtLimit(String symbol, String amount, String price) { say("buy_at_limit", symbol, amount, price); }
    void cancelLatestLimitOrder() { say("cancel_latest_limit_order"); }
    Map<String, BigDecimal> openOrders() { return Map.of(); }

    Map<String, BigDecimal> position() {
        return Map.of("EUR/USD", new BigDecimal("1234567.89"), "GBP/USD", new BigDecimal(-5));
    }
}
