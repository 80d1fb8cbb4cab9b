const TOPICS = [/car|automobile|vehicle/i, /dog|puppy|hound/i, /money|refund|cash/i];

/** Puts texts of one topic close together, whatever their words, and keeps what it was asked. */
export function topicEmbedder(id = 'test/topics') {
  const embedder = {
    id,
    calls: [],
    failure: undefined,
    async embed(texts, { input }) {
      embedder.calls.push({ texts, input });
      const error = embedder.failure?.(texts);
      if (error) throw error;
      return texts.map((text) => {
        const topics = TOPICS.map((topic) => Number(topic.test(text)));
        return [...topics, Number(!topics.includes(1))];
      });
    },
    passages: () => embedder.calls.filter(({ input }) => input === 'passage').flatMap(({ texts }) => texts),
  };
  return embedder;
}
