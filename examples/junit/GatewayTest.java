import static org.junit.jupiter.api.Assertions.assertTrue;

import java.net.URI;
import java.net.http.*;
import java.util.regex.Pattern;
import org.junit.jupiter.api.*;

/** Needs a running `whisperer-sim serve --control-port 9879`. */
class GatewayTest {
    static final int PORT = Integer.getInteger("whisperer.port", 9878);
    static final String API = "http://127.0.0.1:" + Integer.getInteger("whisperer.control", 9879) + "/v1/";
    Process client;

    @BeforeEach
    void start() throws Exception {
        call("reset", "{}");
        // Start your own engine here. This is the reference client.
        client = new ProcessBuilder("whisperer-sim", "client", "--port", "" + PORT, "--heartbeat", "30").start();
    }

    @AfterEach
    void stop() throws Exception {
        client.destroy();
        client.waitFor();
    }

    @Test
    void asksAgainForALostReport() throws Exception {
        play("expect established",
             "let lost = next_out",
             "when sending ErrorReport: lose",
             "send ErrorReport Subject=VenueSeqNumError",
             "disconnect",
             "expect Logon NextExpectedMsgSeqNum=lost",
             "expect established");
    }

    /** The verdict covers the script's own checks, and every rule that the client breaks meanwhile. */
    static void play(String... lines) throws Exception {
        String script = String.join("\\n", lines).replace("\"", "\\\"");
        String answer = call("plays", "{\"script\": \"" + script + "\", \"wait\": 60}");
        assertTrue(Pattern.compile("\"verdict\":\\s*\"pass\"").matcher(answer).find(), answer);
    }

    static String call(String path, String json) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(URI.create(API + path)).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", "application/json").POST(HttpRequest.BodyPublishers.ofString(json)).build();
        HttpResponse<String> response = HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
        assertTrue(response.statusCode() == 200, response.body());
        return response.body();
    }
}
