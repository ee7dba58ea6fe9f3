/** Stages and the rows that they read, as plain data. Building one runs nothing. */
package dev.skewer.adapter.exec.stage;
