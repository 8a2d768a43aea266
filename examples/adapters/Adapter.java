import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.math.BigDecimal;
import java.util.Map;
import java.util.StringJoiner;

/** Connects whisperer-sim to your engine. Change the calls on `engine` to your own. */
public class Adapter {
    public static void main(String[] args) throws Exception {
        Engine engine = new Engine(
            setting("HOST"), Integer.parseInt(setting("PORT")), setting("USERNAME"), setting("PASSWORD"),
            setting("TARGET"), Integer.parseInt(setting("HEARTBEAT")), setting("STATE_DIR"));
        engine.start();  // connects in a thread of its own, and again after a drop

        BufferedReader cues = new BufferedReader(new InputStreamReader(System.in));
        for (String cue; (cue = cues.readLine()) != null; ) {
            switch (cue) {
                case "logout" -> engine.logOut();
                case "venue-logon" -> engine.logOnToVenue();
                case "order" -> engine.buyAtMarket("EUR/USD", "1000000");
                case "limit-order" -> engine.buyAtLimit("EUR/USD", "1000000", "1.00000");
                case "cancel" -> engine.cancelLatestLimitOrder();
                case "state" -> System.out.println("WHISPERER_STATE {\"position\": " + json(engine.position())
                    + ", \"open_orders\": " + json(engine.openOrders()) + "}");
                default -> System.err.println("Unknown cue: " + cue);
            }
            System.out.flush();
        }
    }

    static String setting(String name) {
        return System.getenv("WHISPERER_" + name);
    }

    /** Use a JSON library if your ClOrdIDs can hold a quote or a backslash. */
    static String json(Map<String, BigDecimal> amounts) {
        StringJoiner json = new StringJoiner(", ", "{", "}");
        amounts.forEach((key, amount) -> json.add("\"" + key + "\": \"" + amount.toPlainString() + "\""));
        return json.toString();
    }
}
