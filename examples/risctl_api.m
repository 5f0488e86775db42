function reply = risctl_api(route, body, file)
% Call the risctl service from MATLAB, or from GNU Octave 7 or later. Needs no toolbox.
%
%   reply = risctl_api(route)          GET, with the reply as a struct
%   reply = risctl_api(route, body)    POST a struct as JSON
%   risctl_api(route, [], file)        GET into a file
%
% RISCTL_URL and RISCTL_TOKEN pick the service.

if nargin < 2, body = []; end
if nargin < 3, file = ''; end
url = getenv('RISCTL_URL');
if isempty(url), url = 'http://127.0.0.1:8000'; end
url = [url route];
bearer = ['Bearer ' getenv('RISCTL_TOKEN')];

if exist('OCTAVE_VERSION', 'builtin')
    reply = with_curl(url, bearer, body, file);
    return
end
options = weboptions('MediaType', 'application/json', 'Timeout', 600, ...
                     'HeaderFields', {'Authorization', bearer});
if ~isempty(file)
    reply = websave(file, url, options);
elseif isempty(body)
    reply = webread(url, options);
else
    reply = webwrite(url, body, options);
end
end

function reply = with_curl(url, bearer, body, file)
% Octave's webwrite cannot send JSON. The options go through a file, so no shell reads them.
quoted = @(text) ['"' strrep(strrep(text, '\', '\\'), '"', '\"') '"'];
[handle, options] = mkstemp(fullfile(tempdir, 'risctl-XXXXXX'));
answer = [options '.reply'];
fprintf(handle, 'url = %s\noutput = %s\n', quoted(url), quoted(answer));
fprintf(handle, 'header = %s\n', quoted(['Authorization: ' bearer]));
if ~isempty(body)
    fprintf(handle, 'data-raw = %s\n', quoted(jsonencode(body)));
end
fclose(handle);
[failed, cause] = system(['curl -sS --fail-with-body --config "' options '" 2>&1']);
delete(options);
if ~exist(answer, 'file')
    error('risctl:service', 'cannot reach %s: %s', url, cause);
end
reply = fileread(answer);
delete(answer);
if failed
    error('risctl:request', '%s', [cause reply]);
elseif isempty(file)
    reply = jsondecode(reply);
else
    handle = fopen(file, 'w');
    fwrite(handle, reply);
    fclose(handle);
    reply = file;
end
end
