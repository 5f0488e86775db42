% Tune a surface, and plot the gain of each reading. Runs in MATLAB and in GNU Octave, with
% risctl_api.m beside it. RISCTL_URL and RISCTL_TOKEN pick the service.

addpath(fileparts(mfilename('fullpath')));
oracle = 'bench';

job = risctl_api('/v1/jobs', struct('oracle', oracle, 'budget', 500, 'label', 'tune.m'));
while any(strcmp(job.state, {'queued', 'running', 'paused'}))
    job = risctl_api(['/v1/jobs/' job.id '?wait=30']);
end
if ~strcmp(job.state, 'succeeded')
    error('risctl:job', 'job %s is %s: %s', job.id, job.state, job.error);
end
fprintf('before: %.2f dB\nafter: %.2f dB\n', job.result.baseline_gain_db, job.result.gain_db);

% A pattern runs row by row, and reshape fills column by column: hence the transpose.
winner = reshape(job.result.pattern == '1', job.surface.columns, job.surface.rows).';

risctl_api(['/v1/jobs/' job.id '/export?format=mat'], [], 'readings.mat');
readings = load('readings.mat');

% Octave on a server may have nothing to draw with.
if ~exist('OCTAVE_VERSION', 'builtin') || ~isempty(available_graphics_toolkits())
    subplot(1, 2, 1); plot(readings.index, readings.gain_db, '.');
    xlabel('Reading'); ylabel('Gain (dB)');
    subplot(1, 2, 2); imagesc(winner); axis image; title('Winner');
end
