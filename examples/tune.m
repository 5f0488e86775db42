% Tune a surface, and plot the gain of each reading. Needs no toolbox.

url = 'http://127.0.0.1:8000';
oracle = 'bench';
options = weboptions('MediaType', 'application/json', 'Timeout', 60);
% If the service has a token:
% options.HeaderFields = {'Authorization', ['Bearer ' getenv('RISCTL_TOKEN')]};

request = struct('oracle', oracle, 'budget', 500, 'label', 'tune.m');
job = webwrite([url '/v1/jobs'], request, options);
while any(strcmp(job.state, {'queued', 'running', 'paused'}))
    job = webread([url '/v1/jobs/' job.id], 'wait', 30, options);
end
if ~strcmp(job.state, 'succeeded')
    error('risctl:job', 'job %s is %s: %s', job.id, job.state, job.error);
end
fprintf('before: %.2f dB\nafter: %.2f dB\n', job.result.baseline_gain_db, job.result.gain_db);

% A pattern runs row by row, and reshape fills column by column: hence the transpose.
winner = reshape(job.result.pattern == '1', job.surface.columns, job.surface.rows).';

websave('readings.mat', [url '/v1/jobs/' job.id '/export'], 'format', 'mat', options);
readings = load('readings.mat');
subplot(1, 2, 1); plot(readings.index, readings.gain_db, '.'); xlabel('Reading'); ylabel('Gain (dB)');
subplot(1, 2, 2); imagesc(winner); axis image; title('Winner');
