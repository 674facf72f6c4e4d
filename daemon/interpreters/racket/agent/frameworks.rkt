#lang racket/base
;; Listens to the session's rackunit, and tells each result.

(require racket/list
         racket/string
         "adapting.rkt"
         "channel.rkt"
         "errors.rkt"
         "printing.rkt"
         "request.rkt"
         "roots.rkt")

(provide call-hearing-checks)

;; The agent does not import it: it may not be installed, and is slow to load.
(define (library-named name)
  (and (with-handlers ([exn:fail? not]) (module-declared? name #t))
       (let ([namespace (current-namespace)])
         (λ (export) (parameterize ([current-namespace namespace]) (dynamic-require name export))))))

;;; What a check knows of itself

;; Its values are in wrappers that rackunit does not export.
(define (unwrapped value)
  (define parts (and (struct? value) (struct->vector value)))
  (if (and parts (= (vector-length parts) 2) (regexp-match? #rx"^struct:(pretty|verbose|location|string)-info$" (symbol->string (vector-ref parts 0))))
      (unwrapped (vector-ref parts 1))
      value))

(define (location-fields location)
  (if (and (list? location) (= (length location) 5) (second location))
      (position-fields (apply srcloc location))
      (hasheq)))

(define (failure-details raised infos)
  (define (printed name)
    (and (assq name infos) (value-text (cdr (assq name infos)))))
  (define others
    (for/list ([info (in-list infos)]
               #:unless (memq (car info) '(name location expression expected actual exception-message))
               #:unless (and (eq? (car info) 'params) (assq 'actual infos)))
      (define value (if (exn? (cdr info)) (exn-message (cdr info)) (cdr info)))
      (if (and (eq? (car info) 'message) (string? value)) value (format "~a: ~a" (car info) (short-text value)))))
  (define heading
    (if (equal? (exn-message raised) "") (format "~a failed" (cdr (or (assq 'name infos) '(name . check)))) (exn-message raised)))
  (hash-set* (location-fields (cdr (or (assq 'location infos) '(location . #f))))
             'message (string-join (cons heading others) "\n")
             'expected (printed 'expected)
             'actual (printed 'actual)))

;;; Suites. `run-tests` has no hook: its totals are logged, and its failures only printed.

(define (printed-failures text)
  (for/list ([block (in-list (regexp-match* #px"(?m:^-{20}\n(?:([^\n]*)\n)??(FAILURE|ERROR)\n((?s:.*?))^-{20}$)" text #:match-select cdr))])
    (define body (third block))
    (define (item name)
      (define found (regexp-match (pregexp (format "(?m:^~a: *(.*(?:\n +.*)*))" name)) body))
      (and found (string-trim (cadr found))))
    (define place (regexp-match #px"^(.*):(\\d+):(\\d+)$" (or (item "location") "")))
    (hash-set* (if place (position-fields (srcloc (path->complete-path (second place)) (string->number (third place)) (string->number (fourth place)) #f #f)) (hasheq))
               'name (and (first block) (last (string-split (first block) " > " #:trim? #f)))
               'message (or (and (equal? (second block) "FAILURE") (or (item "message") (and (item "name") (format "~a failed" (item "name"))))) body)
               'expected (item "expected")
               'actual (item "actual"))))

(define most-kept (* 1024 1024))

(define (copying port copy)
  (make-output-port (object-name port) port
                    (λ (bytes start end _non-block? _breakable?)
                      (when (< (file-position copy) most-kept) (write-bytes bytes copy start end))
                      (if (= start end) (begin (flush-output port) 0) (write-bytes bytes port start end)))
                    void))

;;; Listening

;; Gives the value of `thunk`, and whether a test has failed. `moved` gives the line that one of `path` is now on.
(define (call-hearing-checks message path moved thunk)
  (define id (request-id (current-request)))
  (define file (path->text (source-file path)))
  (define bounds (map string->number (field-list message 'lines)))
  (define rackunit (library-named 'rackunit))
  (define log (let ([library (library-named 'rackunit/log)]) (if library (library 'test-log) (λ () '(0 . 0)))))
  (define heard? #f)
  (define failed? #f)

  (define (own-line fields)
    (and (hash-ref fields 'file #f) (equal? (path->text (hash-ref fields 'file)) file) (moved (hash-ref fields 'line))))
  (define (running-line)
    (for/last ([mark (in-list (continuation-mark-set->list (current-continuation-marks) running-form-key))]
               #:when (equal? (vector-ref mark 0) file))
      (moved (vector-ref mark 1))))
  (define (chosen? line)
    (let next ([bounds bounds])
      (and line (pair? bounds) (or (<= (car bounds) line (cadr bounds)) (next (cddr bounds))))))
  (define (report! status fields)
    (set! heard? #t)
    (when (eq? status 'failed) (set! failed? #t))
    (define check (hash-set* fields 'status status 'form (running-line) 'line (or (own-line fields) (hash-ref fields 'line #f))))
    (send! 'ran (hasheq 'id id 'forms '() 'checks (list check))))

  (define (call-listening)
    (define-values (check-around case-around test-name fail-check check? stack-of info-name info-value)
      (apply values (map rackunit '(current-check-around current-test-case-around current-test-name fail-check
                                                         exn:test:check? exn:test:check-stack check-info-name check-info-value))))
    (define (infos-of raised)
      (for/list ([info (in-list (stack-of raised))]) (cons (info-name info) (unwrapped (info-value info)))))
    (define within-test? (make-parameter (null? bounds)))
    (define (run known test)
      (define (fail raised)
        (report! 'failed
                 (hash-set (if (check? raised)
                               (failure-details raised (infos-of raised))
                               (let ([failure (failure-fields raised (current-continuation-marks))])
                                 (hash-set (if (hash-ref known 'line #f) known (hash-remove* failure '(type backtrace)))
                                           'message (hash-ref failure 'message))))
                           'name (hash-ref known 'name #f))))
      (when (or (within-test?) (chosen? (own-line known)) (chosen? (running-line))
                (member (hash-ref known 'name #f) (field-list message 'name)))
        (with-handlers* ([(λ (raised) (not (exn:break? raised))) fail])
          (begin0 (parameterize ([within-test? #t]) (test))
                  (report! 'passed known)))))
    (define (check-location)
      (define location (assq 'location (with-handlers ([check? infos-of]) (fail-check))))
      (location-fields (and location (cdr location))))
    (parameterize ([check-around (λ (check) (run (check-location) (λ () (parameterize ([check-around (λ (inner) (inner))]) (check) (void)))))]
                   [case-around (λ (test) (run (hasheq 'name (test-name)) (λ () (parameterize ([current-custodian (make-custodian)]) (test)))))])
      (thunk)))

  ;; A suite cannot be run in part. It counts unless what was chosen lies outside it.
  (define (report-logged! before text)
    (define failures (- (car (log)) (car before)))
    (define passes (- (cdr (log)) (cdr before) failures))
    (define printed (let ([all (printed-failures text)]) (take all (min failures (length all)))))
    (define beside? (and heard? (pair? bounds)))
    (for ([fields (in-list printed)] #:when (or (not beside?) (not (own-line fields)) (chosen? (own-line fields))))
      (report! 'failed fields))
    (unless beside?
      (when (> failures (length printed))
        (report! 'failed (hasheq 'count (- failures (length printed)) 'message "a test was logged as failed. See the output.")))
      (when (positive? passes) (report! 'passed (hasheq 'count passes)))))

  (define before (log))
  (define errors (open-output-string))
  (define result
    (dynamic-wind void
                  (λ () (parameterize ([current-error-port (copying (current-error-port) errors)])
                          (if rackunit (call-listening) (thunk))))
                  (λ () (report-logged! before (get-output-string errors)))))
  (values result failed?))

(define (hash-remove* table keys)
  (foldl (λ (key table) (hash-remove table key)) table keys))
