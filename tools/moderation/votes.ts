interface Vote {
  reason: string;
  verdict: 'publish' | 'reject';
}

/** Takes the majority's verdict, and says whether a person should look at the review. */
export function countVotes(input: Record<string, Vote>) {
  const votes = Object.entries(input).flatMap(([name, vote]) => (name.startsWith('vote_') ? [vote] : []));
  const rejections = votes.filter(({ verdict }) => verdict === 'reject');
  const verdict = rejections.length > votes.length / 2 ? 'reject' : 'publish';
  const majority = votes.filter((vote) => vote.verdict === verdict);
  return {
    verdict,
    votes: `${majority.length} of ${votes.length}`,
    needs_a_look: majority.length < votes.length,
    reason: majority[0]?.reason,
  };
}
