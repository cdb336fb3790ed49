import { Octokit } from '@octokit/rest';

const fetch = async (url) =>
  Response.json([{ url }], { headers: url.includes('page=2') ? {} : { link: `<${url}&page=2>; rel="next"` } });
const octokit = new Octokit({ baseUrl: 'http://127.0.0.1', request: { fetch } });
console.log(await octokit.paginate(octokit.rest.issues.listForRepo, { owner: 'a', repo: 'b', state: 'open' }));
