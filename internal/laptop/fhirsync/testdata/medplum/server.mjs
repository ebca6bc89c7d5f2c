// Serves Medplum's FHIR router and validator on loopback, for the Go tests. It prints its address,
// and ends when its standard input closes.
//
//   /fhir/...   the router, over an in-memory repository
//   /batch/...  the same, running each transaction as a batch, which is Medplum's default
//   /clear      empties the repository
//   /validate   POST a resource; answers with a list of what is wrong with it
import { createServer } from 'node:http';
import { getStatus, indexSearchParameterBundle, indexStructureDefinitionBundle, validateResource } from '@medplum/core';
import { readJson } from '@medplum/definitions';
import { FhirRouter, MemoryRepository } from '@medplum/fhir-router';

indexStructureDefinitionBundle(readJson('fhir/r4/profiles-types.json'));
indexStructureDefinitionBundle(readJson('fhir/r4/profiles-resources.json'));
indexSearchParameterBundle(readJson('fhir/r4/search-parameters.json'));
const profiles = new Map(readJson('fhir/r4/profiles-others.json').entry.map(({ resource }) => [resource.url, resource]));

function issuesOf(resource, profile) {
  let issues;
  try {
    issues = validateResource(resource, { profile });
  } catch (error) {
    issues = error.outcome?.issue ?? [{ details: { text: String(error) } }];
  }
  return issues.map((issue) => `${issue.severity} at ${issue.expression}: ${issue.details?.text}`);
}

function validate(bundle) {
  const issues = issuesOf(bundle);
  for (const { resource } of bundle.entry ?? []) {
    for (const url of resource.meta?.profile ?? []) {
      issues.push(...(profiles.has(url) ? issuesOf(resource, profiles.get(url)) : [`unknown profile ${url}`]));
    }
  }
  return issues;
}

const router = new FhirRouter();
const repository = new MemoryRepository();

async function answer(request, body) {
  if (request.url === '/validate') {
    return [200, validate(body)];
  }
  if (request.url === '/clear') {
    repository.clear();
    return [200, {}];
  }
  const [outcome, resource] = await router.handleRequest(
    {
      method: request.method,
      url: request.url.replace(/^\/(fhir|batch)\/?/, '/'),
      pathname: '',
      params: {},
      query: {},
      headers: request.headers,
      body,
      config: { transactions: request.url.startsWith('/fhir') },
    },
    repository
  );
  return [getStatus(outcome), resource ?? outcome];
}

const server = createServer(async (request, response) => {
  const text = Buffer.concat(await request.toArray()).toString();
  const [status, reply] = await answer(request, text ? JSON.parse(text) : undefined);
  response.writeHead(status, { 'Content-Type': 'application/fhir+json' }).end(JSON.stringify(reply));
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
process.stdin.on('end', () => process.exit()).resume();
