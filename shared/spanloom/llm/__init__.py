"""One chat call to a model, whoever serves it. Start at `spanloom.llm.chat.complete`."""
