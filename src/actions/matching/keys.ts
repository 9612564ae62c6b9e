import { count, perRecord, text } from '../../workflow/config/forms.js';
import { modelKeys } from '../../workflow/config/keys.js';
import { llmKeys } from '../llm/keys.js';

const { model_vendor, api_key, base_url, headers, server_id, retry, rate_limit, pricing } = modelKeys;
const { contract, prompt, system_prompt, reprompt } = llmKeys;

/** These keys say how candidates are found, and how an embedding model is reached. */
export const findingKeys = {
  query: perRecord('text', text.describe('A template that gives the text by which a record is compared.')),
  k: count.describe('The most hits or candidates for one record.'),
  embedding: text.describe('`vendor:model`. It finds texts by their meaning as well.'),
  contract,
  ...{ model_vendor, api_key, base_url, headers, server_id, retry, rate_limit, pricing },
};

/** These keys say how a model is asked for its verdicts. */
export const judgingKeys = { prompt, system_prompt, reprompt, ...modelKeys };

/** These keys name the list that is searched. */
export const listKeys = {
  in: text.describe('`seed.NAME` for a list, or the name of an action for all its records.'),
  text: perRecord(
    'text',
    text.describe("A template that gives the text of an `item`. By default it is all the item's."),
  ),
};
