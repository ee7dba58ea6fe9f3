/** The coordinator's means of making nodes work: plan fragments, and the stages that run them. */
package dev.skewer.adapter.exec.stage;
