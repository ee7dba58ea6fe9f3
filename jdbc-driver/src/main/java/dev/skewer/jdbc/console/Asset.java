package dev.skewer.jdbc.console;

import com.google.common.io.Resources;
import java.io.IOException;
import java.net.URL;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** One file of the page. */
public record Asset(String contentType, URL location) {
  private static final String D3 = "/META-INF/resources/webjars/d3/7.9.0/dist/d3.min.js";

  private static final List<String> OWN =
      List.of(
          "console.css",
          "icon.svg",
          "main.js",
          "api.js",
          "parts.js",
          "query.js",
          "editor.js",
          "array.js",
          "heatmap.js",
          "join.js",
          "histogram.js",
          "cluster.js",
          "connect.js");

  /** Every file by the path that it is served at. Nothing else on the class path can be reached. */
  public static Map<String, Asset> all() {
    Map<String, Asset> assets =
        new HashMap<>(Map.of("/", of("index.html"), "/console/d3.js", of(D3)));
    OWN.forEach(name -> assets.put("/console/" + name, of(name)));
    return assets;
  }

  private static Asset of(String resource) {
    String type =
        switch (resource.substring(resource.lastIndexOf('.'))) {
          case ".html" -> "text/html";
          case ".css" -> "text/css";
          case ".svg" -> "image/svg+xml";
          default -> "text/javascript";
        };
    return new Asset(type + "; charset=utf-8", Resources.getResource(Asset.class, resource));
  }

  public byte[] read() throws IOException {
    return Resources.toByteArray(location);
  }
}
