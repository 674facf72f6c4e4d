;;;; The native REPL and debugger, with their prompts marked, and requests served while they wait.

(in-package "LISPMUX-AGENT")

(eval-when (:compile-toplevel :load-toplevel :execute)
  (defparameter *setting-variables*
    '(*readtable* *read-base* *read-default-float-format* *read-eval* *read-suppress* *print-array* *print-base*
      *print-case* *print-circle* *print-escape* *print-gensym* *print-length* *print-level* *print-lines*
      *print-miser-width* *print-pprint-dispatch* *print-pretty* *print-radix* *print-readably* *print-right-margin*))
  (defparameter *history-variables* '(* ** *** + ++ +++ / // /// -)))
(defparameter *evaluation-variables*
  '(*origin* *known-position* *wait-at-prompt* *loading-system* *compile-errors-fail* *load-pathname* *load-truename*
    *building* *built-file* *summarizing* *explicit* *watch* *pass* *redefining* *fasl-source* *fasl-record* *sparing*)
  "What an evaluation binds, and a debugger level does not inherit.")

(defvar *settings* '() "The values of *SETTING-VARIABLES* at the last prompt, for other threads and levels.")
(defvar *history* '() "Likewise for *HISTORY-VARIABLES*.")
(defvar *initial-handlers* '())

(defun call-like-repl (function)
  (with-values (*setting-variables* (or *settings* (mapcar #'symbol-value *setting-variables*)))
    (with-values (*history-variables* *history*)
      (let ((*package* (current-package)))
        (funcall function)))))

(defun remember-settings ()
  (setf *package* (current-package)
        *read-suppress* nil
        *settings* (mapcar #'symbol-value *setting-variables*)
        *history* (mapcar #'symbol-value *history-variables*)))

(defun mark-prompt (text)
  (mark '(:mark :end) text (list :mark :prompt :module (package-name *package*) :depth (or *debug-command-level* 0))))

(defun show-prompt (prompt-function)
  (remember-settings)
  (reopen-closed-streams)
  (mark-prompt (call-guarded (lambda ()
                               (flush-standard-streams)
                               (with-output-to-string (*standard-output*) (funcall prompt-function *standard-output*)))
                             (constantly "* "))))

(defun poll-inputs (first second)
  "Gives whether each descriptor can be read. A signal ends the wait."
  (let ((entries (make-array 4 :element-type '(signed-byte 32) :initial-element 1)))
    (declare (dynamic-extent entries))
    ;; An entry is a descriptor, then 16 bits of events to wait for, and 16 of those that came.
    (setf (aref entries 0) first (aref entries 2) second)
    (sb-sys:with-pinned-objects (entries)
      (sb-alien:alien-funcall
       (sb-alien:extern-alien "poll" (function sb-alien:int sb-sys:system-area-pointer sb-alien:long sb-alien:int))
       (sb-sys:vector-sap entries) 2 -1))
    (values (/= (aref entries 1) 1) (/= (aref entries 3) 1))))

(defun no-events-p ()
  "Whether SERVE-EVENT, which is slow, would have nothing of the program's to serve. On macOS, poll fails on a terminal."
  (and #-(and linux little-endian) nil (have "events") (null *descriptor-handlers*) (not sb-sys:*periodic-polling-function*)))

(defun wait-at-prompt ()
  "Returns when the terminal has input, and throws when there is other work. SBCL's own events are served meanwhile."
  (when (or *escaped* (inbox-holds-more-p *requests*))
    (throw 'other-work (not *escaped*)))
  (let ((typed nil) (requested nil))
    (loop until (or typed requested)
          do (if (no-events-p)
                 (setf (values typed requested) (poll-inputs 0 (inbox-descriptor *requests*)))
                 (sb-sys:with-fd-handler (0 :input (lambda (descriptor) (setf typed descriptor)))
                   (sb-sys:with-fd-handler ((inbox-descriptor *requests*) :input (lambda (descriptor) (setf requested descriptor)))
                     (sb-sys:serve-event)))))
    (unless typed (throw 'other-work t))))

(defun read-typed (read-function)
  "Gives a form and its text; else whether a request came first, in which case the text is read again afterwards."
  (drop-read-input *terminal*)
  (let* ((start (input-port-index *terminal*))
         (requested (catch 'other-work
                      (let* ((*wait-at-prompt* #'wait-at-prompt)
                             (form (funcall read-function))
                             (end (input-port-index *terminal*)))
                        (return-from read-typed
                          (values form (string-trim '(#\Space #\Newline)
                                                    (decode (input-between *terminal* (min start end) end)))))))))
    (setf (input-port-index *terminal*) (min start (length (input-port-octets *terminal*))))
    requested))

(defun conclude-typed (request outcome code package)
  (let ((status (getf outcome :status)))
    (when (and code (not (getf outcome :aborted)))
      (when (typed-p request) (report-outlines request))
      (send :type :typed :code code :module (module-name package) :status status
            :lasting (and (eq status :ok) (request-lasting request))))
    (conclude-evaluation request outcome)))

(defun conclude-evaluation (request outcome)
  (cond ((not (typed-p request)) (reply request outcome))
        ((request-id request)
         (reopen-closed-streams)
         (when (and (eq (getf outcome :status) :error) (not (getf outcome :aborted)))
           (format sb-sys:*stdout* "~&; ~A" (getf (getf outcome :error) :message)))
         (flush-output)
         (flush-standard-streams)
         (fresh-line sb-sys:*stdout*))))

(defun attend-terminal (read-function evaluator)
  "Reads and evaluates one typed form. Gives true if a request came first."
  (let* ((package *package*)
         (depth *debug-command-level*)
         (code nil)
         (requested nil)
         (request (make-request :debug t
                                :conclude (lambda (request outcome) (conclude-typed request outcome code package)))))
    (flet ((read-and-evaluate ()
             (multiple-value-bind (form text) (read-typed read-function)
               (unless text (setf requested form))
               (when text
                 (setf code text)
                 (cond (*escaped* (resume request))
                       (t (setf (request-id request) +typed+)
                          (open-request request)
                          (mark (list :mark :start :id +typed+))))
                 (notice-asdf)
                 (setf (request-lasting request) (and (or (lasting-part form) (own-macro-call-p form)) t))
                 (let* ((*watch* (begin-watch))
                        (values (multiple-value-list (funcall evaluator form))))
                   (setf (request-outlines request)
                         (reverse (outlines-of-origin (make-origin :form form :text text :package package
                                                                   :readtable *readtable*))))
                   (unless (eq package *package*) (setf *current-package* *package*))
                   (incf (request-forms request))
                   (show-values request values))))))
      (perform request
               (if *level*
                   (lambda ()
                     (restart-case (read-and-evaluate)
                       (abort ()
                         :report (lambda (stream)
                                   (format stream "Reduce debugger level (to debug level ~D)." depth))
                         (stop request (aborted request)))))
                   #'read-and-evaluate)))
    requested))

(defun conclude-escaped ()
  (when *escaped*
    (conclude (shiftf *escaped* nil) '(:status :ok :aborted t))))

(defun converse (prompt-function read-function evaluator)
  (loop (conclude-escaped)
        (sb-sys:scrub-control-stack)
        (show-prompt prompt-function)
        (when (attend-terminal read-function evaluator)
          (serve-request))
        (disable-stepping)))

(defun top-level-loop (&optional noprint)
  (declare (ignore noprint))
  (loop (catch 'top-level
          (converse (lambda (stream) (if *repl-prompt-fun* (funcall *repl-prompt-fun* stream) (princ "* " stream)))
                    (lambda ()
                      (if *repl-read-form-fun*
                          (funcall *repl-read-form-fun* sb-sys:*stdin* *standard-output*)
                          (read sb-sys:*stdin* nil '(sb-ext:exit))))
                    (lambda (form) (sb-ext:interactive-eval form :eval *plain-eval*))))))

(defun start-top-level (toplevel-repl &rest arguments)
  "An init file may choose the prompt and the reader, but the loop stays the agent's."
  (setf *started* t
        *current-package* *package*
        *initial-handlers* *handler-clusters*)
  (fresh-line)
  (with-private ((*repl-fun-generator* (constantly #'top-level-loop)))
    (apply toplevel-repl arguments)))

(defun after-init-files ()
  "Takes over here, if SBCL's own loop cannot be hooked."
  (unless (have "repl")
    (progv (cons '*package* (append *evaluation-variables* *history-variables*))
        (cons *top-level* (make-list (+ (length *evaluation-variables*) (length *history-variables*))))
      (start-top-level (lambda () (loop (with-simple-restart (abort "Return to the top level.") (top-level-loop))))))))

(defun evaluate-in-debugger (form)
  "Takes the native debugger's commands, and its restarts by name or number."
  (let ((command (debug-command-p form (make-restart-commands))))
    (catch (private 'debug-loop-catcher)
      (handler-bind (((and serious-condition (not error))
                       (lambda (condition)
                         (when (private-typep condition 'debug-condition)
                           (princ condition *debug-io*)
                           (throw (private 'debug-loop-catcher) (values))))))
        (typecase command
          (null (return-from evaluate-in-debugger (sb-ext:interactive-eval form :eval #'debug-eval)))
          (cons (format *debug-io* "~&~S could be any of the commands ~{~A~^, ~}.~%" form command))
          (t (funcall command)))))
    (values)))

(defun read-in-debugger ()
  (let ((form (read sb-sys:*stdin* nil *terminal*)))
    (if (eq form *terminal*) '(abort-level) form)))

(defun converse-in-debugger ()
  (converse #'debug-prompt #'read-in-debugger #'evaluate-in-debugger))

(defun debugger-loop (&optional (converse #'converse-in-debugger))
  "A level stands clear of the failed code's ports, handlers and settings."
  (with-private ((*debug-command-level* (1+ *debug-command-level*))
                 (*current-frame* (or *stack-top-hint* (top-frame)))
                 (*stack-top-hint* nil)
                 (*handler-clusters* *initial-handlers*)
                 (*current-error-depth* 0)
                 (*compilation-unit* nil))
    (unless (shiftf *suppress-frame-print* nil)
      (terpri *debug-io*)
      (print-frame-call *current-frame* *debug-io* :print-frame-source t))
    (call-in-level
     (lambda ()
       (progv (cons '*package* *evaluation-variables*) (cons (current-package) (make-list (length *evaluation-variables*)))
         (with-private ((*source-info* nil) (*source-plist* '()))
           (progv *setting-variables* *settings*
             (call-with-ports nil converse))))))))
