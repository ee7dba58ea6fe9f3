<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.skewer</groupId>
    <artifactId>skewer</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>optimizer-rules</artifactId>
  <description>Which algorithm, which alignment</description>

  <dependencies>
    <dependency>
      <groupId>dev.skewer</groupId>
      <artifactId>flight-nodes</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
